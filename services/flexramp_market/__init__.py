"""The real-time market: STUC, RTPD and RTD."""
