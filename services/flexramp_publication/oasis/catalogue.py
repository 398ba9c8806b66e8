"""Every OASIS query, and the groups of them."""

from flexramp_publication.oasis import energy, prices, ramp, requirements
from flexramp_publication.oasis.query import Group, Member

QUERIES = (*prices.QUERIES, *ramp.QUERIES, *requirements.QUERIES, *energy.QUERIES)

GROUPS = (
    Group("RTM_LMP_GRP", (1, 2, 3), (Member("PRC_INTVL_LMP", "RTM"),), hourly=True, split_from=3),
    Group("RTPD_LMP_GRP", (1, 2, 3), (Member("PRC_RTPD_LMP", "RTPD"),), hourly=True, split_from=3),
    Group("RTD_SPTIE_LMP_GRP", (3, 4, 5), (Member("PRC_SPTIE_LMP", "RTD"),), hourly=True),
    Group("RTPD_SPTIE_LMP_GRP", (3, 4, 5), (Member("PRC_SPTIE_LMP", "RTPD"),), hourly=True),
    Group("RTM_PRC_AS_GRP", (1,), (Member("PRC_INTVL_AS", "RTM"),)),
    Group("RTM_SD_PRC_GRP", (1,), (Member("PRC_CNSTR", "RTM"), Member("PRC_NOMOGRAM", "RTM"))),
    Group(
        "RTPD_FCST_GRP",
        (1,),
        (Member("SLD_FCST", "RTM", {"execution_type": "RTPD"}), Member("SLD_REN_FCST", "RTPD")),
    ),
    Group("RTD_FLEX_RAMP_GRP", (1, 2), (Member("PRC_FLEX_RAMP", "RTD"),)),
    Group("RTPD_FLEX_RAMP_GRP", (1, 2), (Member("PRC_FLEX_RAMP", "RTPD"),)),
)
