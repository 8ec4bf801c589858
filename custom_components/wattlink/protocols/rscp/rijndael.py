"""Rijndael with 256-bit blocks and keys in CBC mode, which AES libraries lack.

A block is a grid of 4 rows and 8 columns, filled column by column. Python is slow
at touching bytes one by one, so both directions work on long integers instead.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import getitem, xor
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


def _make_round_tables(*, mix: bool) -> list[list[int]]:
    """Tabulate what each byte, at each place, contributes to the next block."""
    columns = [
        bytes(
            [_double(byte), byte, byte, _double(byte) ^ byte]
            if mix
            else [byte, 0, 0, 0]
        )
        for byte in _SBOX
    ]
    tables = []
    for place in range(BLOCK_SIZE):
        column, row = divmod(place, _ROWS)
        columns_after = _COLUMNS - 1 - (column - _ROW_SHIFTS[row]) % _COLUMNS
        tables.append(
            [
                int.from_bytes(mixed[-row:] + mixed[:-row]) << 32 * columns_after
                for mixed in columns
            ]
        )
    return tables


_ROUND_TABLES: Final = [_make_round_tables(mix=True)] * (_ROUNDS - 1) + [
    _make_round_tables(mix=False)
]


class Encryptor:
    """One direction of a connection. Each block waits for the one before it."""

    def __init__(self, key: bytes, iv: bytes = _FIRST_IV) -> None:
        self._first_key, *later_keys = map(int.from_bytes, _expand_key(key))
        self._rounds = list(zip(_ROUND_TABLES, later_keys, strict=True))
        self._previous = int.from_bytes(iv)

    def encrypt(self, plain: bytes) -> bytes:
        """Pad with zeros to whole blocks and continue the chain."""
        plain += bytes(-len(plain) % BLOCK_SIZE)
        blocks = []
        state = self._previous
        for start in range(0, len(plain), BLOCK_SIZE):
            state ^= int.from_bytes(plain[start : start + BLOCK_SIZE]) ^ self._first_key
            for tables, key in self._rounds:
                state = reduce(
                    xor,
                    map(getitem, tables, state.to_bytes(BLOCK_SIZE), strict=True),
                    key,
                )
            blocks.append(state.to_bytes(BLOCK_SIZE))
        self._previous = state
        return b"".join(blocks)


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
        low_bits = int.from_bytes(b"\x01" * width)
        cuts = [-shift * blocks for shift in _ROW_SHIFTS]
        first_key, *later_keys = self._keys_for(blocks)

        rows: Sequence[int] = list(map(xor, _as_rows(cipher), first_key, strict=True))
        for number, key in enumerate(later_keys):
            if number:
                rows = _unmix_columns(rows, low_bits)
            substituted = [row.to_bytes(width).translate(_INVERSE_SBOX) for row in rows]
            rows = [
                int.from_bytes(row[cut:] + row[:cut]) ^ key_row
                for row, cut, key_row in zip(substituted, cuts, key, strict=True)
            ]
        return _as_blocks(rows, blocks)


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


def _unmix_columns(rows: Sequence[int], low_bits: int) -> tuple[int, int, int, int]:
    """Multiply every column by (14, 11, 13, 9), with only four doublings.

    With + for XOR and t for a + b + c + d, row a becomes
    a + t + 2 (a + b + 2 (a + c + 2 t)). The other rows share most of those terms.
    """
    high_bits = low_bits << 7

    def double(row: int) -> int:
        carries = row & high_bits
        return (row ^ carries) << 1 ^ (carries >> 7) * 0x1B

    a, b, c, d = rows
    total = a ^ b ^ c ^ d
    total_2 = double(total)
    inner = double(a ^ c ^ total_2)
    to_a = double(a ^ b ^ inner) ^ total
    to_b = double(b ^ c ^ inner ^ total_2) ^ total
    return a ^ to_a, b ^ to_b, c ^ to_a ^ total_2, d ^ to_b ^ total_2
