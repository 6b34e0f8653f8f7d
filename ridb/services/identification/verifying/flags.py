"""What a check of names says about a peak, besides its verdict."""

from ridb.core.flags import flag

NO_NAME = flag("no_name", "The report gives this peak no name, so there is nothing to check.")
NAME_REPEATED = flag("name_repeated", "Another peak has the same name, and fits it better.")
OTHER_DERIVATIVE = flag(
    "other_derivative", "The library has this compound only in another form than the sample's."
)
ISOMER_OPEN = flag(
    "isomer_open", "The name leaves cis or trans open, and was compared with the nearer isomer."
)
TOO_UNCERTAIN = flag("too_uncertain", "The index or its reference is too uncertain for a check.")
