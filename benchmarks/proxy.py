"""Two replicas behind nginx, under the configuration that is shipped in ``deploy``."""

import secrets
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests import serving

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
# What /etc/nginx/nginx.conf is on a server, with Debian's number of connections and every path made private.
_MAIN = """
daemon off;
pid nginx.pid;
events { worker_connections 768; }
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    include riskcore.conf;
}
"""


@contextmanager
def replicas(log=subprocess.DEVNULL):
    """Yields the proxy's address, and the address and process of each replica."""
    with ExitStack() as stack:
        environment = {"STREAMLIT_SERVER_COOKIE_SECRET": secrets.token_hex(32)}
        servers = [stack.enter_context(serving.serve(env=environment, log=log)) for _ in range(2)]
        url = f"http://127.0.0.1:{serving.free_port()}"
        site = (serving.ROOT / "deploy" / "nginx.conf").read_text(encoding="utf-8")
        shipped = ("listen 8080;", "server 127.0.0.1:8501;", "server 127.0.0.1:8502;")
        for line, address in zip(shipped, (url, *(address for address, _ in servers)), strict=True):
            assert site.count(line) == 1, line
            site = site.replace(line, f"{line.split()[0]} {address.removeprefix('http://')};")
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "riskcore.conf").write_text(site, encoding="utf-8")
        (folder / "nginx.conf").write_text(_MAIN, encoding="utf-8")
        command = [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        nginx = stack.enter_context(subprocess.Popen(command, stderr=log))
        stack.callback(nginx.terminate)
        serving.wait_until_up(url, nginx)
        yield url, servers
