"""Decodes text that is not Unicode, by the Windows code page that its letters suggest.

Digits, signs and separators are the same in all of these code pages, so a wrong guess changes only names.
"""

import re

_WESTERN = "Windows-1252"
_SAMPLE_BYTES = 200_000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# The letters that are common in each script. The narrower codecs leave out the rare ones.
_EAST_ASIAN = (
    ("Windows-949", "cp949", "euc_kr", "[가-힣]+"),
    ("Windows-936", "gbk", "gb2312", "[一-鿿\u3000-〿！-～Α-ω°±×℃]+"),
    ("Windows-932", "cp932", "cp932", "[一-鿿\u3000-ヿ！-～Α-ω°±×℃]+"),
)


def decode_legacy(data: bytes) -> tuple[str, str]:
    """The text, and the name of the encoding that was taken."""
    as_utf8 = data.decode("utf-8", errors="surrogateescape")
    foreign = re.findall(r"[^\x00-\x7f]", as_utf8[:_SAMPLE_BYTES])
    if foreign and sum(bool(_STRAY_BYTE.match(letter)) for letter in foreign) <= len(foreign) / 2 - 0.5:
        mended = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), as_utf8
        )
        return mended, f"UTF-8 with stray letters in {_WESTERN}"
    name, codec = _code_page(data[:_SAMPLE_BYTES].rpartition(b"\n")[0] or data[:_SAMPLE_BYTES])
    return data.decode(codec, errors="replace"), name


def _code_page(sample: bytes) -> tuple[str, str]:
    # Latin scripts have an accented letter here and there. The other scripts have whole words of them.
    if re.search(rb"[\x80-\xff]{3}|([\x81-\x9f][\x40-\x7e]){2}", sample):
        words = re.findall(r"[^\x00-\x7f°№«»–]+", sample.decode("cp1251", errors="replace"))
        if all(re.fullmatch("[А-ЯЁІЇЄ]{0,2}[а-яёіїє]*|[А-ЯЁІЇЄ]+", word) for word in words):
            return "Windows-1251", "cp1251"
        for name, codec, narrow_codec, letters in _EAST_ASIAN:
            text = sample.decode(narrow_codec, errors="replace")
            if re.fullmatch(letters, re.sub(r"[\x00-\x7f]", "", text)):
                return name, codec
    # Within a word, these bytes are Polish, Czech or Slovak letters, and would be symbols in the western page.
    if re.search(rb"[\x8d\x8f\x9d]|[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xbf]+[a-z]", sample):
        return "Windows-1250", "cp1250"
    return _WESTERN, "cp1252"
