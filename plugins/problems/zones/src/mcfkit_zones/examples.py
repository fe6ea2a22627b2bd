"""The built-in region."""

from mcfkit_zones.model import Need, Region

_SPECIES_BY_ZONE = "12368 13467 14578 124678 1368 2478 358 23578 2568 34678 2567 34567 12678 12467 235678".split()


def reserve() -> Region:
    needs = [Need.presence(s, [zone for zone, held in enumerate(_SPECIES_BY_ZONE) if s in held]) for s in "12345678"]
    return Region("the example reserve", [str(zone) for zone in range(1, 16)], needs, len(needs))
