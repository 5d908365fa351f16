"""Stand-ins for what setting up meets: interpreters, wheels, and servers on this computer."""

import contextlib
import functools
import http.server
import ssl
import subprocess
import threading
import zipfile


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@functools.lru_cache
def package_folder(python, package):
    code = f"import importlib.util as u; print(u.find_spec('{package}').submodule_search_locations[0])"
    return subprocess.check_output([python, "-c", code], text=True).strip()


def quick_python(path, real, says="3.12 x86_64"):
    """A Python that links the pip of `real` into a new environment, where others take seconds to install one."""
    link = f'ln -s "{package_folder(real, "pip")}" "$3"/lib/python3*/site-packages'
    make = f'"{real}" -m venv --without-pip "$3" && {link}'
    return program(path, f'if [ "$2" = venv ]; then {make}; else echo {says}; fi')


def wheel(folder, name, version, files, *, needs="", tag="py3-none-any"):
    folder.mkdir(parents=True, exist_ok=True)
    path, about = folder / f"{name}-{version}-{tag}.whl", f"{name}-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n" + (needs and f"Requires-Dist: {needs}\n")
    with zipfile.ZipFile(path, "w") as archive:
        for member, text in files.items():
            archive.writestr(member, text)
        archive.writestr(f"{about}/METADATA", metadata)
        archive.writestr(f"{about}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        archive.writestr(f"{about}/RECORD", "")
    return path


def certificate(folder):
    """Return the file of a certificate for this computer, which nobody trusts. Its key lies beside it."""
    request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2 -subj /CN=stand-in"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", folder / "own.key", "-out", folder / "own.pem"]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    return folder / "own.pem"


@contextlib.contextmanager
def serving(folder, certificate=None):
    """Serve a folder. The server's `asked` lists the requests. Paths under /moved redirect, as a release's do."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith("/moved/"):
                return super().do_GET()
            self.send_response(302)
            self.send_header("Location", self.path[len("/moved") :])
            return self.end_headers()

        def log_request(self, *_):
            server.asked.append(self.requestline)

        def log_error(self, *_):
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=str(folder)))
    if certificate:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, certificate.with_suffix(".key"))
        server.socket = context.wrap_socket(server.socket, server_side=True)
    server.asked, server.url = [], f"http{'s' if certificate else ''}://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
