"""What the title of a matrix's row or column says that it is: a zone, a species, an id, or something about them."""

import re

from mcfkit_zones.readers.cells import is_summary

# These patterns match a title's `_words`.
_OF_ZONES = re.compile(
    r"((mean|min|max|avg|annual|soil|water|air|total|plot|site|species|canopy|tree|no|n|number) (of )?)*"
    r"(elev|elevation|alt|altitude|depth|slope|aspect|temp|temperature|precip|precipitation|rain|rainfall|humidity"
    r"|moisture|salinity|ph|conductivity|oxygen|ndvi|bio ?\d\d?|area|size|perimeter|distance|dist|cost|price|protected"
    r"|locked( in| out)?|status|habitat|land ?use|treatment|block|replicate|region|year|month|day|date|time|effort"
    r"|richness|diversity|shannon|abundance|cover|shape (area|length|leng)|lat|latitude|lon|long|longitude|easting"
    r"|northing)( (m|km|cm|mm|ha|m2|km2|c|deg|asl|m asl|id|mean|min|max))?"
    r"|((total|no|n|number) (of )?)?species|(plot|site|zone|transect|station|sample)( id| no)?|id|fid|objectid|no"
    r"|soil \w+|ph (h2o|kcl|cacl2)"
)
_OF_SPECIES = re.compile(
    r"(no|number) of \w+|frequency|freq|constancy|occurrences|count|targets?|weight|rank|layer|stratum|body (mass|size)"
    r"|((species|taxon|sp|gbif|aphia) ?)?(id|key|code|no|nr|number)|unnamed 0"
)
_ID = re.compile(
    r"(.* )?(id|no|nr|number|code|name|index|sample|samples|sites|plots)|(f|o|u|object|grid|hex|sample)id"
    r"|unnamed 0|row( ?names?| labels)?|x|"
)
_NUMBERED_ZONE = re.compile(r"(site|plot|zone|station|sample|quadrat|transect|cell|relev[eé]|pu|unit) ?\w{1,6}")

_BINOMIAL = re.compile(r"[A-Z][a-z]{2,}[ ._][a-z]{2,}(us|a|um|is|i|ae|ens|ans|or|x|des|ale)\b.*")
_LONGEST = 100


def describes_zones(title: str) -> bool:
    """Such as depth or richness, which is no species."""
    return is_summary(title) or bool(_OF_ZONES.fullmatch(_words(title)))


def describes_species(title: str) -> bool:
    """Such as frequency or layer, which is no zone. Codes of two letters may be anything."""
    words = _words(title)
    is_code = len(title) <= 2 and title.isupper() and words != "id"
    return is_summary(title) or (bool(_OF_SPECIES.fullmatch(words)) and not is_code)


def names_ids(title: str) -> bool:
    return bool(_ID.fullmatch(_words(title)))


def is_numbered_zone(title: str) -> bool:
    return bool(_NUMBERED_ZONE.fullmatch(_words(title)))


def is_latin(title: str) -> bool:
    return bool(_BINOMIAL.fullmatch(title.replace("_", " ")))


def _words(title: str) -> str:
    """In lower case, with spaces for punctuation, and without a unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", title[:_LONGEST]).lower()))
