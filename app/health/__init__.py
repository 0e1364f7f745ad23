"""Whether an installation is in order: `karte check`, its page, and the job that backs it up each night."""
