"""Fixed lists of requests, less what this unit refuses."""

from collections.abc import Iterable, Sequence
import logging

from .connection import Connection
from .items import Item
from .replies import Replies
from .requests import INDEX_TAGS, Request, reply_tag
from .tags import Tag, tag_name

_LOGGER = logging.getLogger(__name__)

type _Path = tuple[Item, ...]
"""A request, after the index item of the part that it is addressed to, if any."""


class Refusals:
    """Remembers which requests a unit has answered and which it has refused."""

    def __init__(self) -> None:
        self._answered: set[_Path] = set()
        self._reported: set[_Path] = set()

    def without_refused(
        self, requests: Iterable[Item], replies: Replies, part: _Path = ()
    ) -> list[Item]:
        """Return the requests that are worth sending again."""
        kept = []
        for request in requests:
            reply = Tag(reply_tag(request.tag))
            if not self._is_worth_asking((*part, request), reply, replies):
                continue
            if reply in INDEX_TAGS:
                index, *children = request.value
                answers = replies.part(reply, index.value)
                if children := self.without_refused(children, answers, (index,)):
                    kept.append(request._replace(value=(index, *children)))
            else:
                kept.append(request)
        return kept

    def _is_worth_asking(self, path: _Path, reply: Tag, replies: Replies) -> bool:
        # An error for one of several strings or modules does not say for which.
        if not replies.lacks(reply) or replies.children(reply):
            if replies.has_value(reply):
                self._answered.add(path)
            return True
        if path not in self._reported:
            self._reported.add(path)
            _LOGGER.info(
                "The unit answers %s with error %s",
                tag_name(reply),
                replies.error(reply),
            )
        # What it gave before, it lacks only for the moment, as after a restart.
        return path in self._answered


class Poll:
    """Asks for everything once, and from then on only for what was not refused."""

    def __init__(self, requests: Sequence[Item], refusals: Refusals) -> None:
        self._untried: Sequence[Item] = requests
        self._refusals = refusals
        self._request = Request(requests)

    async def run(self, connection: Connection) -> Replies:
        """Make one round trip, or none if nothing is left to ask."""
        if not self._request.data:
            return Replies()
        replies = await connection.read(self._request)
        if self._untried:
            self._request = Request(
                self._refusals.without_refused(self._untried, replies)
            )
            self._untried = ()
        return replies
