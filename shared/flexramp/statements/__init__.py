"""Stored statements and invoices, and their downloads. Settlement writes them; CMRI reads too."""

from flexramp.statements.downloads import MEDIA_TYPES, Format, attachment, download
from flexramp.statements.stored import StoredStatement, headers, read

__all__ = ["MEDIA_TYPES", "Format", "StoredStatement", "attachment", "download", "headers", "read"]
