"""Every report, by name."""

from flexramp_publication.reports import market, participants, requirements

#: Open to everyone, so none of these has a column for a resource or a participant.
PUBLIC = {report.name: report for report in (*market.REPORTS, *requirements.REPORTS)}
PRIVATE = {report.name: report for report in participants.REPORTS}
