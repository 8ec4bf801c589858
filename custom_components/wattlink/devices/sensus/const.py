"""Names and defaults of the Sensus kind."""

from typing import Final

NAME: Final = "sensus"

CONF_CUSTOMER_ID: Final = "customer_id"
CONF_PASSPHRASE: Final = "passphrase"
CONF_CA_CERTIFICATE: Final = "ca_certificate"
CONF_LOGIN_REFUSED: Final = "login_refused"

CONF_KEYS_PER_REQUEST: Final = "keys_per_request"
CONF_SERVICE_TYPE: Final = "service_type"
CONF_EXPIRY_WARNING_DAYS: Final = "expiry_warning_days"

DEFAULT_KEYS_PER_REQUEST: Final = 100
DEFAULT_EXPIRY_WARNING_DAYS: Final = 14
