"""How a service declares its routes, and how they are served."""

from flexramp.web.call import Call, Upload
from flexramp.web.routes import ANY_KEY, OPERATOR, PUBLIC, STAFF, Routes

__all__ = ["ANY_KEY", "OPERATOR", "PUBLIC", "STAFF", "Call", "Routes", "Upload"]
