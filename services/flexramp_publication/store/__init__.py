"""The SQL behind the reports. It only reads, and the tables are the other services'."""
