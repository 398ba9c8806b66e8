"""The charge codes. Every ChargeCode in a module here, alone or in a list, is found and used."""
