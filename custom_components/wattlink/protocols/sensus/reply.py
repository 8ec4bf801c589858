"""Reads a gateway's reply."""

from http import HTTPStatus
import re
from typing import Final
from xml.etree.ElementTree import Element

from .errors import FaultError, HttpStatusError, LoginRefusedError, MalformedReplyError
from .mime import Part, split_reply
from .model import Account, Attachment, Audit, ErrorObject, KeyReply, KeyRequest
from .redaction import Redactor
from .safe_xml import parse_xml

_KEY_PART_ID: Final = "flexnetkeyresponse"
_LOGIN_FAULT: Final = re.compile(r"userid\s+and\s+password", re.IGNORECASE)
_MESSAGE_NAMES: Final = ("errorstring", "message", "errormessage", "description")
_ID_NAMES: Final = ("objectid", "meterid", "flexnetid", "id")
_SAFE_FILE_NAME: Final = re.compile(r"\w[\w .()\[\]+-]{0,119}(?<![ .])", re.ASCII)
_USUAL_FILE_NAME: Final = re.compile(r"Keys\[[0-9A-Fa-f]{24}\]\.json")
_TIMESTAMP: Final = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]{8,18}(Z|[+-]\d\d:\d\d)?")


class ReplyReader:
    """Reads the reply to one request. No text that it returns holds a secret."""

    def __init__(self, account: Account, request: KeyRequest, session_id: str) -> None:
        self._ids = frozenset(request.ids)
        self._session_id = session_id
        self._redactor = Redactor(account, public=request.ids)
        self._clean = self._redactor.clean

    def read(self, status: int, content_type: str, body: bytes) -> KeyReply:
        """Return what was exported, or raise a SensusError."""
        # Faults come with status 500, so the body is asked first.
        try:
            root, others = split_reply(content_type, body)
            answer = _find_answer(parse_xml(root.content, root.charset))
        except MalformedReplyError:
            if status != HTTPStatus.OK:
                raise HttpStatusError(status) from None
            raise
        if answer.tag == "Fault":
            raise self._fault(answer)
        return KeyReply(
            audit=self._audit(answer),
            errors=tuple(map(self._error, answer.iterfind("ErrorMessages/*"))),
            attachments=tuple(
                Attachment(content=part.content, name=self._file_name(part))
                for part in _key_parts(others)
            ),
        )

    def _fault(self, fault: Element) -> FaultError:
        reason = _text(fault.find("faultstring"))
        if _LOGIN_FAULT.search(reason):
            return LoginRefusedError("the login was refused")
        texts = (reason or _text(fault.find("faultcode")), _text(fault.find("detail")))
        return FaultError(": ".join(self._clean(text) for text in texts if text))

    def _audit(self, answer: Element) -> Audit:
        user = _text(answer.find("AuditInformation/GeneratedBy"))
        time = _text(answer.find("AuditInformation/TimeGenerated"))
        if not _TIMESTAMP.fullmatch(time):
            time = self._clean(time)
        return Audit(
            session_id=self._session_id,
            generated_by=self._clean(user) or None,
            time_generated=time or None,
        )

    def _error(self, error: Element) -> ErrorObject:
        """Read an error object, whose real names are not published."""
        fields = error.attrib | {child.tag: _text(child) for child in error}
        if own_text := (error.text or "").strip():
            fields["text"] = own_text
        by_name = {name.lower(): value for name, value in fields.items()}
        ids = (by_name[name] for name in _ID_NAMES if name in by_name)
        messages = (by_name[name] for name in _MESSAGE_NAMES if by_name.get(name))
        return ErrorObject(
            id=next((id_ for id_ in ids if id_ in self._ids), None),
            message=self._clean(
                next(messages, "") or own_text or " ".join(fields.values()) or error.tag
            ),
            details={
                self._clean(name): self._clean(value) for name, value in fields.items()
            },
        )

    def _file_name(self, part: Part) -> str | None:
        name = re.split(r"[/\\]", part.file_name or "")[-1]
        if _USUAL_FILE_NAME.fullmatch(name) or (
            _SAFE_FILE_NAME.fullmatch(name) and not self._redactor.holds_secret(name)
        ):
            return name
        return None


def _find_answer(envelope: Element) -> Element:
    if envelope.tag == "Envelope":
        for answer in envelope.iterfind("Body/*"):
            if answer.tag in ("Fault", "GetKeysResponse"):
                return answer
    raise MalformedReplyError("not a reply of the key service")


def _key_parts(parts: list[Part]) -> list[Part]:
    """Pick the key files. A lone attachment is one, however it is labelled."""
    return [
        part
        for part in parts
        if part.content and (part.content_id == _KEY_PART_ID or len(parts) == 1)
    ]


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join(element.itertext()).strip()
