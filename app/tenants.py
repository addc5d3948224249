"""What the operator can set for one tenant."""

import base64
import binascii
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, PositiveFloat, PositiveInt, SecretStr

from workers.settings import CommaSeparated

_SHORTEST_WEBHOOK_SECRET = 24  # bytes, as Standard Webhooks requires


def split_secrets(secrets: SecretStr | None) -> list[str]:
    return [] if secrets is None else secrets.get_secret_value().replace(",", " ").split()


def _require_signing_keys(secrets: SecretStr) -> SecretStr:
    for secret in split_secrets(secrets) or [""]:
        try:
            key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        except binascii.Error:
            key = b""
        if len(key) < _SHORTEST_WEBHOOK_SECRET:
            raise ValueError("Use `whsec_` followed by the output of `openssl rand -base64 32`.")
    return secrets


WebhookSecrets = Annotated[SecretStr, AfterValidator(_require_signing_keys)]
"""One secret, or during a rotation several with commas in between."""


class TenantSettings(BaseModel):
    """Each field that is given replaces the service's setting of that name."""

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    max_queued_per_tenant: PositiveInt | None = None
    max_running_per_tenant: PositiveInt | None = None
    max_time_limit: PositiveFloat | None = None
    webhook_hosts: CommaSeparated | None = None
    webhook_secret: WebhookSecrets | None = None
