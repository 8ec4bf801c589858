"""The cipher, against an independent one."""

from random import Random

from hypothesis import given, settings, strategies as st
from py3rijndael import Rijndael
import pytest

from custom_components.wattlink.protocols.rscp.rijndael import Decryptor, Encryptor

KEYS = st.binary(min_size=32, max_size=32)


def reference_cbc(key, plain):
    cipher, previous, blocks = Rijndael(key, 32), b"\xff" * 32, []
    for start in range(0, len(plain), 32):
        previous = cipher.encrypt(
            bytes(
                a ^ b for a, b in zip(plain[start : start + 32], previous, strict=True)
            )
        )
        blocks.append(previous)
    return b"".join(blocks)


def test_known_answer():
    answer = bytes.fromhex(
        "c6227e7740b7e53b5cb77865278eab0726f62366d9aabad908936123a1fc8af3"
    )
    assert Encryptor(bytes(32), iv=bytes(32)).encrypt(bytes(32)) == answer
    assert Decryptor(bytes(32), iv=bytes(32)).decrypt(answer) == bytes(32)


@settings(max_examples=30)
@given(KEYS, st.lists(st.binary(max_size=100), max_size=4))
def test_a_chain_of_messages_agrees_with_py3rijndael(key, messages):
    padded = [message + bytes(-len(message) % 32) for message in messages]
    encryptor, decryptor = Encryptor(key), Decryptor(key)
    ciphers = [encryptor.encrypt(message) for message in messages]

    assert b"".join(ciphers) == reference_cbc(key, b"".join(padded))
    assert [decryptor.decrypt(cipher) for cipher in ciphers] == padded


@pytest.mark.parametrize("blocks", [127, 128, 129, 300])
def test_around_the_size_of_a_batch(blocks):
    random = Random(blocks)
    key, plain = random.randbytes(32), random.randbytes(32 * blocks)
    assert Decryptor(key).decrypt(reference_cbc(key, plain)) == plain


def test_wrong_sizes():
    with pytest.raises(ValueError, match="32 bytes"):
        Encryptor(b"short")
    with pytest.raises(ValueError, match="whole number"):
        Decryptor(bytes(32)).decrypt(bytes(33))
