"""Guesses which Windows code page a text is in."""

import re

from charset_normalizer import from_bytes

# Statistics cannot tell Latin code pages apart from a few place names, but a language's alphabet often
# can. The first one that has all of the text's letters wins.
_ALPHABETS = [
    ("cp1252", ["äöüß", "àâçèéêëîïôùûüœ", "áéíñóúüºª", "àáâãçéêíóôõúºª", "àèéìòù", "åäæéöø"]),
    ("cp1250", ["ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"]),
    ("cp1254", ["âçğıîöşûüİ"]),
    ("cp1257", ["ąčęėįšūųž", "āčēģīķļņšūž"]),
    ("cp1252", ["àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßœšž"]),
]
_PUNCTUATION = "\xa0°±µ§–—‘’‚“”„«»…€"
_OTHER_PAGES = [f"cp{page}" for page in (1251, 1253, 1255, 1256, 1258, 874, 932, 936, 949, 950)]


def guess_code_page(sample: bytes) -> str:
    # Latin text has accents here and there; other scripts fill whole words.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for page, alphabets in _ALPHABETS:
            used = {character for character in sample.decode(page, "replace") if not character.isascii()}
            if any(used <= {*letters, *letters.upper(), *_PUNCTUATION} for letters in alphabets):
                return page
        if not re.search(rb"[\x80-\xff]{2}", sample):
            return "cp1252"
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample)
    best = from_bytes(b" ".join(words), cp_isolation=["cp1250", "cp1252", *_OTHER_PAGES]).best()
    return best.encoding if best else "cp1252"
