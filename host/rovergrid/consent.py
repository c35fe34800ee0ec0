"""Where consent to a download is kept. The command line needs this before PROJ is loaded."""

CONSENT_VARIABLE = "ROVERGRID_DOWNLOAD"
