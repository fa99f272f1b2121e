"""One HTTP download, tried again until its body passes a check."""

import json
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import quote, urljoin, urlsplit

import requests
import urllib3
from tqdm import tqdm

from phes.errors import InputError
from phes.records.options import printable
from phes.records.tables.sources import MAX_FILE_BYTES

MAX_REDIRECTS = 5
API_KEY_VARIABLE = "API_USGS_PAT"
_PASSING_TROUBLE = (408, 425, 429, 500, 502, 503, 504)

T = TypeVar("T")


@dataclass(frozen=True)
class Patience:
    attempts: int = 5
    backoff_s: float = 2.0  # doubles after each attempt
    timeout_s: float = 60.0  # of silence
    longest_wait_s: float = 300.0  # a longer Retry-After ends the download


class TransferError(Exception):
    """The download has failed for good."""


class NotFoundError(TransferError):
    """The service has no such file."""


class _TryAgainError(Exception):
    def __init__(self, reason: str, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Client:
    """Talks to one service. The key goes to that service's scheme, host and port alone."""

    base_url: str
    patience: Patience
    api_key: str = ""
    rate_advice: str = ""  # what to do about a 429

    def get(self, url: str, parse: Callable[[bytes], T]) -> T:
        """`parse` raises InputError for a body that is not the data, which is then asked again."""
        for attempt in range(1, self.patience.attempts + 1):
            wait_s = self.patience.backoff_s * 2 ** (attempt - 1)
            try:
                return parse(self._body(url))
            except _TryAgainError as error:
                reason, wait_s = str(error), max(wait_s, error.wait_s)
            except InputError as error:
                reason = str(error).partition("; ")[0]  # its remedy is for a file on disk
            except requests.Timeout:
                reason = f"no answer in {self.patience.timeout_s:g} s"
            except ValueError:
                raise TransferError("the address is not a valid http or https URL") from None
            except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
                reason = f"the connection failed or broke off ({type(error).__name__})"
            reason = self.redact(reason)
            if attempt < self.patience.attempts:
                tqdm.write(f"{reason}; trying again in {wait_s:g} s", file=sys.stderr)
                time.sleep(wait_s)
        raise TransferError(f"{reason}, after {self.patience.attempts} attempts")

    def redact(self, text: str) -> str:
        """The text without the API key."""
        text = re.sub(r"(?<=://)[^/@\s]+@", "", text)
        return text.replace(self.api_key, "***") if self.api_key else text

    def _body(self, url: str) -> bytes:
        # Redirects are followed here: requests would pass the key's header on to any host.
        for _ in range(MAX_REDIRECTS + 1):
            headers = {}
            if self.api_key and urlsplit(url)[:2] == urlsplit(self.base_url)[:2]:
                headers["X-Api-Key"] = self.api_key
            elif self.api_key:  # a link may echo the key
                url = url.replace(self.api_key, "").replace(quote(self.api_key, safe=""), "")
            with requests.get(
                url,
                headers=headers,
                timeout=self.patience.timeout_s,
                allow_redirects=False,
                stream=True,
            ) as reply:
                if not reply.is_redirect:
                    self._check_status(reply)
                    return _read(reply)
                url = urljoin(url, reply.headers["Location"])
        raise TransferError(f"more than {MAX_REDIRECTS} redirects")

    def _check_status(self, reply: requests.Response) -> None:
        if reply.status_code == 200:
            return
        reason = f"the server answered {reply.status_code} {reply.reason}"
        if explanation := _explanation(reply, self.redact):
            reason += f' and said "{explanation}"'
        if reply.status_code == 429 and self.rate_advice:
            reason += f" ({self.rate_advice})"
        if reply.status_code == 404:
            raise NotFoundError(reason)
        if reply.status_code not in _PASSING_TROUBLE:
            refused_key = self.api_key and reply.status_code in (401, 403)
            raise TransferError(reason + (f" (check {API_KEY_VARIABLE})" if refused_key else ""))
        try:
            wait_s = urllib3.Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
        except urllib3.exceptions.InvalidHeader:
            wait_s = 0
        if wait_s > self.patience.longest_wait_s:
            raise TransferError(f"{reason} and asks for a wait of {wait_s:.0f} s")
        raise _TryAgainError(reason, wait_s)


def _explanation(reply: requests.Response, redact: Callable[[str], str]) -> str:
    """The service's own words: OGC's `description`, a gateway's `error.message`, or text."""
    try:
        text = next(reply.iter_content(2**14), b"").decode(errors="replace").strip()
    except (requests.RequestException, urllib3.exceptions.HTTPError):
        return ""
    try:
        fields = json.loads(text)
        fields = fields["error"] if isinstance(fields.get("error"), dict) else fields
        keys = ("description", "message", "detail", "error", "title", "code")
        text = next((str(fields[key]) for key in keys if fields.get(key)), "")
    except (ValueError, AttributeError, RecursionError):
        text = "" if text.startswith("<") else text
    return " ".join(printable(redact(text)).split())[:300]


def _read(reply: requests.Response) -> bytes:
    body = bytearray()
    for chunk in reply.iter_content(2**16):
        body += chunk
        if len(body) > MAX_FILE_BYTES:
            raise TransferError(f"the reply is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    if not body or body.isspace():
        raise _TryAgainError("the reply is empty")
    if re.match(rb"(\xef\xbb\xbf)?\s*<", body):
        raise _TryAgainError("the reply is a web page, not data")
    return bytes(body)
