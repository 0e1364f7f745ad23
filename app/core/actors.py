"""Who is acting, and what their role allows."""

from dataclasses import dataclass
from typing import Literal

from rules.text import Refusal, Text

Role = Literal["viewer", "inspector", "engineer", "admin"]
# Each role can do all that the ones before it can.
ROLES: dict[str, Text] = {
    "viewer": Text("Viewer", "閲覧者"),
    "inspector": Text("Inspector", "点検者"),
    "engineer": Text("Engineer", "技術者"),
    "admin": Text("Administrator", "管理者"),
}


@dataclass(frozen=True)
class Actor:
    name: str
    role: str
    offices: tuple[int, ...] | None  # None: every office, and the slopes that have none
    user_id: int | None = None
    slopes: tuple[int, ...] | None = None  # a contractor's, within their offices

    @property
    def sees_money(self) -> bool:
        """Inspectors and contractors may be bidding for the work that the office has estimated."""
        return self.role != "inspector" and self.slopes is None

    def reaches(self, slope_id: int, office_id: int | None) -> bool:
        return (self.offices is None or office_id in self.offices) and (self.slopes is None or slope_id in self.slopes)

    def may(self, role: Role) -> bool:
        order = list(ROLES)
        return order.index(self.role) >= order.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            message = Text(
                "This needs the role of {role}. Ask your administrator.",
                "この操作には「{role}」の権限が必要です。管理者にご相談ください。",
            )
            raise Refusal(message.format(role=ROLES[role]))


# Whoever can run a command can read the database file, so commands and the scheduler act with full rights.
SYSTEM = Actor("karte", "admin", None)
NOBODY = Actor("", "viewer", ())
