"""The one Postgres schema. Each service writes only the tables that bear its name."""
