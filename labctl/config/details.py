"""Who tested what for whom: the part of a report that no instrument knows."""

from labctl.config.document import Document, PathText


class Details(Document):
    lab: str = ""
    lab_address: str = ""
    operator: str = ""
    authorised_by: str = ""
    customer: str = ""
    customer_address: str = ""
    report_number: str = ""
    eut: str = ""
    eut_model: str = ""
    eut_serial: str = ""
    eut_received: str = ""
    eut_mode: str = ""
    eut_setup: str = ""
    eut_highest_frequency: str = ""
    conditions: str = ""
    notes: str = ""
    logo: PathText | None = None
    photographs: list[PathText] = []
    """Like `logo`: files beside this one, or in a session the names of its pictures."""
