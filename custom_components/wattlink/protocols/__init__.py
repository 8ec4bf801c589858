"""Wire protocols: codecs and asyncio clients that know nothing of Home Assistant."""
