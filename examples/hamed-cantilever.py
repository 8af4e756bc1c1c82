"""Each ANCF element as a cantilever and as a tumbling bar, beside the closed forms."""

from grouser.validation.hamed_elements import elements

for row in elements([]):
    print(f"{row.case}: {row.obtained:.4g} {row.unit}, expected {row.cells()[2]}")
