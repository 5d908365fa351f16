"""Reach the internet as QGIS does: through its proxy, and trusting the certificates that it trusts."""

from __future__ import annotations

import os
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkReply, QNetworkRequest

from .errors import UserError
from .monitor import Monitor

_POLL_MS = 100
# pip lets each of these overrule the next.
_CERTIFICATE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "PIP_CERT")


def download(url: str, what: str, most_bytes: int, monitor: Monitor) -> bytes:
    """Return a file from the web. QGIS's time limit for a silent server applies."""
    request = QNetworkRequest(QUrl(url))
    attribute = QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    reply, loop = QgsNetworkAccessManager.instance().get(request), QEventLoop()
    try:
        while not reply.isFinished():
            monitor.check()
            size = reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader) or 0
            if max(size, reply.bytesAvailable()) > most_bytes:
                raise UserError(f"{what} could not be downloaded: the file is far too large.", details=url)
            monitor.step(f"Downloading {what}", reply.bytesAvailable() / size if size else None)
            QTimer.singleShot(_POLL_MS, loop.quit)
            loop.exec()
        if reply.error() != QNetworkReply.NetworkError.NoError:
            remedy = "Check the connection, and the proxy under Settings > Options > Network."
            raise UserError(f"{what} could not be downloaded: {reply.errorString()}. {remedy}", details=url)
        return bytes(reply.readAll())
    finally:
        reply.abort()
        reply.deleteLater()


def pip_variables() -> dict[str, str]:
    """Return the variables that give pip QGIS's proxy, and let the user's PIP_CERT count. The user's own proxy wins."""
    variables = _trusting(os.environ["PIP_CERT"]) if os.environ.get("PIP_CERT") else {}
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    is_web_proxy = proxy.type() in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy)
    if is_web_proxy and proxy.hostName() and not {"HTTPS_PROXY", "PIP_PROXY"} & {name.upper() for name in os.environ}:
        login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
        variables["https_proxy"] = f"http://{login}{proxy.hostName()}:{proxy.port()}"
    return variables


def trust_of_qgis(folder: Path) -> dict[str, str]:
    """Write the authorities that QGIS trusts, the system's among them, and return the variables that name them."""
    bundle = folder / "trusted.pem"
    bundle.write_bytes(bytes(QgsApplication.authManager().trustedCaCertsPemText()))
    return _trusting(str(bundle))


def _trusting(bundle: str) -> dict[str, str]:
    return dict.fromkeys(_CERTIFICATE_VARIABLES, bundle)
