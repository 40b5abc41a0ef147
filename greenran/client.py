"""The REST client."""

from typing import Any

import requests

from planner.errors import InputError, SetupError, quoted

_CONNECT_S = 5.0
_ANSWER_S = 900.0
_MARKS = {"preview": "plan", "scenario": "stations"}  # a key that tells greenran's answer from another server's


def base_url(url: str) -> str:
    """With a scheme, and no slash at its end."""
    return url.rstrip("/") if "://" in url else f"http://{url.rstrip('/')}"


def call(url: str, token: str | None, method: str, path: str, body: object = None) -> Any:
    """The controller's answer. A refusal is an `InputError`, and anything else that goes wrong a `SetupError`."""
    base = base_url(url)
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        timeout = _CONNECT_S, _ANSWER_S if method == "POST" else 60.0
        response = requests.request(method, f"{base}/api/v1/{path}", json=body, headers=headers, timeout=timeout)
    except requests.exceptions.SSLError:
        hint = "if its certificate is your own, name that file in REQUESTS_CA_BUNDLE"
        raise SetupError(f"no trusted TLS connection could be made to {base}; {hint}") from None
    except (requests.ConnectionError, requests.Timeout):
        raise SetupError(f"no controller answers at {base}; start one with `greenran run`, or give --url") from None
    except (requests.RequestException, ValueError):
        raise InputError(f"{quoted(url)} is not a usable address, or the token is not plain text", "--url") from None
    try:
        answer = response.json()
        detail = "" if response.ok else answer["detail"]
        if response.ok and _MARKS.get(path, "power_w") not in answer:
            raise KeyError
    except (ValueError, KeyError, TypeError):
        raise SetupError(f"what answers at {base} is not greenran (HTTP {response.status_code})") from None
    if response.ok:
        return answer
    raise (InputError if response.status_code < 500 else SetupError)(f"the controller says: {detail}")
