"""Rijndael with 256-bit blocks and keys in CBC mode, which AES libraries lack.

A block is a grid of 4 rows and 8 columns, filled column by column. Python is slow
at touching bytes one by one, so both directions work on long integers instead.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import xor
from typing import Final

BLOCK_SIZE: Final = 32

_ROWS: Final = 4
_COLUMNS: Final = 8
_ROUNDS: Final = 14
_ROW_SHIFTS: Final = (0, 1, 3, 4)
_FIRST_IV: Final = b"\xff" * BLOCK_SIZE
# Longer data is decrypted in batches, which bounds the cached round keys.
_BATCH_SIZE: Final = 4096


def _double(byte: int) -> int:
    """Multiply by 2 in Rijndael's field."""
    return byte << 1 ^ (0x11B if byte & 0x80 else 0)


def _make_sbox() -> bytes:
    """Invert each byte in the field, then apply the affine map."""
    powers_of_3 = [1]
    for _ in range(254):
        powers_of_3.append(powers_of_3[-1] ^ _double(powers_of_3[-1]))
    sbox = bytearray(b"\x63" * 256)
    for exponent, byte in enumerate(powers_of_3):
        inverse = powers_of_3[-exponent]
        spread = reduce(xor, (inverse << shift for shift in range(5)))
        sbox[byte] ^= (spread ^ spread >> 8) & 0xFF
    return bytes(sbox)


_SBOX: Final = _make_sbox()
_INVERSE_SBOX: Final = bytes(_SBOX.index(byte) for byte in range(256))


def _expand_key(key: bytes) -> list[bytes]:
    """Return the 15 round keys: the AES-256 schedule, run on for longer."""
    if len(key) != BLOCK_SIZE:
        raise ValueError("the key must have 32 bytes")
    words = [key[start : start + _ROWS] for start in range(0, BLOCK_SIZE, _ROWS)]
    round_constant = 1
    while len(words) < _COLUMNS * (_ROUNDS + 1):
        word = words[-1]
        if len(words) % _COLUMNS == 0:
            word = word.translate(_SBOX)
            word = bytes([word[1] ^ round_constant, word[2], word[3], word[0]])
            round_constant = _double(round_constant)
        elif len(words) % _COLUMNS == 4:
            word = word.translate(_SBOX)
        words.append(bytes(map(xor, word, words[-_COLUMNS], strict=True)))
    return [
        b"".join(words[start : start + _COLUMNS])
        for start in range(0, len(words), _COLUMNS)
    ]


def _shifted(place: int, rows_down: int = 0) -> int:
    """Return where ShiftRows fetches the byte from that lands below a place."""
    column, row = divmod(place, _ROWS)
    row = (row + rows_down) % _ROWS
    return (column + _ROW_SHIFTS[row]) % _COLUMNS * _ROWS + row


_SBOX_TIMES_2: Final = bytes(map(_double, _SBOX))
_SBOX_TIMES_3: Final = bytes(_double(byte) ^ byte for byte in _SBOX)
_SHIFT_ROWS: Final = bytes(map(_shifted, range(BLOCK_SIZE)))
# MixColumns makes a byte from itself and the three below it, times 2, 3, 1 and 1.
# These are the places of those four terms in a block's three multiples, end to end.
_MIX_TERMS: Final = bytes(
    (factor - 1) * BLOCK_SIZE + _shifted(place, rows_down)
    for rows_down, factor in enumerate((2, 3, 1, 1))
    for place in range(BLOCK_SIZE)
)
_BLOCK_MASK: Final = (1 << 256) - 1


class Encryptor:
    """One direction of a connection. Each block waits for the one before it.

    `places.translate(data)` picks the bytes at those places out of the data, which
    makes shifting and mixing a single call.
    """

    def __init__(self, key: bytes, iv: bytes = _FIRST_IV) -> None:
        self._first_key, *self._keys, self._last_key = map(
            int.from_bytes, _expand_key(key)
        )
        self._previous = int.from_bytes(iv)

    def encrypt(self, plain: bytes) -> bytes:
        """Pad with zeros to whole blocks and continue the chain."""
        plain += bytes(-len(plain) % BLOCK_SIZE)
        blocks = []
        for start in range(0, len(plain), BLOCK_SIZE):
            block = int.from_bytes(plain[start : start + BLOCK_SIZE])
            self._previous = self._encrypt_block(block ^ self._previous)
            blocks.append(self._previous.to_bytes(BLOCK_SIZE))
        return b"".join(blocks)

    def _encrypt_block(self, state: int) -> int:
        state ^= self._first_key
        for key in self._keys:
            times = state.to_bytes(BLOCK_SIZE).translate
            multiples = times(_SBOX) + times(_SBOX_TIMES_2) + times(_SBOX_TIMES_3)
            terms = int.from_bytes(_MIX_TERMS.translate(multiples.ljust(256)))
            terms ^= terms >> 512
            state = (terms ^ terms >> 256) & _BLOCK_MASK ^ key
        substituted = state.to_bytes(BLOCK_SIZE).translate(_SBOX)
        return (
            int.from_bytes(_SHIFT_ROWS.translate(substituted.ljust(256)))
            ^ self._last_key
        )


class Decryptor:
    """The other direction. Blocks are independent here, so all go through at once.

    The state is four long rows. Each holds column 0 of every block, then column 1 of
    every block, and so on: shifting a row is then one slice, whatever the length.
    """

    def __init__(self, key: bytes, iv: bytes = _FIRST_IV) -> None:
        round_keys = _expand_key(key)[::-1]
        # A connection sees the same few frame lengths over and over.
        self._keys_for = lru_cache(maxsize=8)(
            lambda blocks: [_as_rows(key * blocks) for key in round_keys]
        )
        self._previous = iv

    def decrypt(self, cipher: bytes) -> bytes:
        """Decrypt whole blocks and continue the chain."""
        size = len(cipher)
        if size % BLOCK_SIZE:
            raise ValueError("not a whole number of blocks")
        unchained = b"".join(
            self._decrypt_blocks(cipher[start : start + _BATCH_SIZE])
            for start in range(0, size, _BATCH_SIZE)
        )
        chain = self._previous + cipher
        self._previous = chain[size:]
        return (int.from_bytes(unchained) ^ int.from_bytes(chain[:size])).to_bytes(size)

    def _decrypt_blocks(self, cipher: bytes) -> bytes:
        blocks = len(cipher) // BLOCK_SIZE
        width = blocks * _COLUMNS
        high_bits = int.from_bytes(b"\x80" * width)
        _, cut_b, cut_c, cut_d = (-shift * blocks for shift in _ROW_SHIFTS)
        first_key, *later_keys = self._keys_for(blocks)

        def double(row: int) -> int:
            carries = row & high_bits
            return (row ^ carries) << 1 ^ (carries >> 7) * 0x1B

        def unshift_and_substitute(row: int, cut: int) -> int:
            data = row.to_bytes(width)
            return int.from_bytes((data[cut:] + data[:cut]).translate(_INVERSE_SBOX))

        a, b, c, d = map(xor, _as_rows(cipher), first_key, strict=True)
        for number, (key_a, key_b, key_c, key_d) in enumerate(later_keys, 1):
            a = unshift_and_substitute(a, 0) ^ key_a
            b = unshift_and_substitute(b, cut_b) ^ key_b
            c = unshift_and_substitute(c, cut_c) ^ key_c
            d = unshift_and_substitute(d, cut_d) ^ key_d
            if number < _ROUNDS:
                # Undo MixColumns. With + for XOR, 14 a + 11 b + 13 c + 9 d is
                # a + total + 2 (a + b + 2 (a + c + 2 total)); the rows share terms.
                ac = a ^ c
                total = ac ^ b ^ d
                total_2 = double(total)
                shared = double(ac ^ total_2) ^ b
                to_a = double(shared ^ a) ^ total
                to_b = double(shared ^ c ^ total_2) ^ total
                a, b, c, d = a ^ to_a, b ^ to_b, c ^ to_a ^ total_2, d ^ to_b ^ total_2
        return _as_blocks((a, b, c, d), blocks)


def _as_rows(data: bytes) -> list[int]:
    return [
        int.from_bytes(
            b"".join(
                [data[place::BLOCK_SIZE] for place in range(row, BLOCK_SIZE, _ROWS)]
            )
        )
        for row in range(_ROWS)
    ]


def _as_blocks(rows: Sequence[int], blocks: int) -> bytes:
    data = bytearray(blocks * BLOCK_SIZE)
    for row, value in enumerate(rows):
        row_bytes = value.to_bytes(blocks * _COLUMNS)
        for column in range(_COLUMNS):
            start = column * blocks
            data[column * _ROWS + row :: BLOCK_SIZE] = row_bytes[start : start + blocks]
    return bytes(data)
