"""Reads texts as truth values and instants, for a database that does not do so itself."""

import datetime

TRUTHS = dict.fromkeys(["1", "t", "true"], True) | dict.fromkeys(["0", "f", "false"], False)


def usual_instant(text: str, is_time: bool = False) -> str:
    """The instant as XSD spells it, and in UTC if it has a zone. Any other text stays as it is."""
    day = "2000-01-02T" * is_time
    try:
        moment = datetime.datetime.fromisoformat(day + text)
        zone = "Z" if moment.tzinfo else ""
        moment = moment.astimezone(datetime.UTC).replace(tzinfo=None) if zone else moment
    except (ValueError, OverflowError):
        return text
    return moment.isoformat(timespec="microseconds").rstrip("0").rstrip(".")[len(day) :] + zone
