"""The releases that every later version must agree with. A new release adds a module here."""

from release import v0_1_0, v0_2_0, v0_3_0

RELEASES = [v0_1_0.RELEASE, v0_2_0.RELEASE, v0_3_0.RELEASE]
