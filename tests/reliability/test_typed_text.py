"""The parsers of form fields that no protocol's fuzzer reaches."""

import pytest

from custom_components.wattlink.devices.forms import parse_host
from custom_components.wattlink.protocols.flexscada.upload import parse_uid
from custom_components.wattlink.protocols.sensus.endpoint import parse_ca
from custom_components.wattlink.protocols.sensus.errors import InvalidCaError
from custom_components.wattlink.protocols.sma.outer import pack_address, parse_address
from tests.fuzzing import FUZZ_SIZES, fuzz
from tests.protocols.sensus.common import private_ca
from tests.protocols.sensus.test_fuzz import damaged_text

pytestmark = pytest.mark.parametrize("inputs", FUZZ_SIZES)


def like(*samples):
    return lambda random: damaged_text(random, random.choice(samples))


def test_host(inputs):
    def parse(text):
        host, port = parse_host(text, 5033)
        assert 0 < port < 65536
        assert parse_host(host, port) == (host, port)

    parse("ä.example")  # Loads the IDNA tables, which are no input's doing.
    samples = ("tcp://u@Bätterie.example:5034/a?b", "[fe80::7%lo]:81", " 192.0.2.7 ")
    fuzz(parse, like(*samples), ValueError, inputs, megabytes=1)


def test_bluetooth_address(inputs):
    def parse(text):
        assert len(pack_address(parse_address(text))) == 6

    samples = ("00:80:25:ab:CD:EF", " 0080-25ab.cdef\n")
    fuzz(parse, like(*samples), ValueError, inputs, megabytes=1)


def test_uid(inputs):
    def parse(text):
        uid = parse_uid(text)
        assert uid is None or 0 <= uid == int(text) < 2**32

    fuzz(parse, like("4294967295", "1²٣_-0 "), (), inputs, megabytes=1)


def test_certificate(inputs, tmp_path):
    ca, _ = private_ca(tmp_path)
    fuzz(parse_ca, like(ca), InvalidCaError, inputs, megabytes=1)
