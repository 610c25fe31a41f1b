"""A Kubernetes control plane without nodes, on loopback, with its own keys and kubeconfig."""

import json
import os
import secrets
import ssl
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace

from api_tests.harness import eventually, free_port, stop

_CONTROLLERS = "serviceaccount,deployment,replicaset,statefulset,horizontalpodautoscaling"
_METRICS_API = "external.metrics.k8s.io/v1beta1"


def _certificate(folder):
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=loopback"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    return certificate, key


def _kubeconfig(folder, port, certificate, token):
    cluster = {"server": f"https://127.0.0.1:{port}", "certificate-authority": str(certificate)}
    context = {"cluster": "test", "user": "test", "namespace": "cirsim"}
    config = {
        "apiVersion": "v1",
        "kind": "Config",
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": context}],
        "current-context": "test",
    }
    (folder / "kubeconfig").write_text(json.dumps(config))
    return folder / "kubeconfig"


@contextmanager
def control_plane(folder):
    """Yields a function that runs kubectl against it, and returns what that prints."""
    certificate, key = _certificate(folder)
    token, port = secrets.token_hex(16), free_port()
    (folder / "tokens").write_text(f"{token},test,test,system:masters\n")
    config = _kubeconfig(folder, port, certificate, token)
    env = {"PATH": os.environ["PATH"], "HOME": str(folder)}  # which names no other cluster
    etcd, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))

    def kubectl(*arguments, text=None):
        command = ["kubectl", "--kubeconfig", config, *arguments]
        done = subprocess.run(
            command, input=text, env=env, capture_output=True, text=True, timeout=60, check=False
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def is_ready():
        assert server.poll() is None, (folder / "kube-apiserver.log").read_text()
        with suppress(RuntimeError):
            return kubectl("get", "--raw", "/readyz")

    with ExitStack() as stack:

        def start(program, **options):
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
            log = stack.enter_context((folder / f"{program}.log").open("wb"))
            process = subprocess.Popen([program, *flags], env=env, stdout=log, stderr=log)
            stack.callback(stop, process)
            return process

        start(
            "etcd",
            data_dir=folder / "etcd",
            listen_client_urls=etcd,
            advertise_client_urls=etcd,
            listen_peer_urls=peers,
            initial_advertise_peer_urls=peers,
            initial_cluster=f"default={peers}",
        )
        server = start(
            "kube-apiserver",
            etcd_servers=etcd,
            bind_address="127.0.0.1",
            advertise_address="127.0.0.1",
            endpoint_reconciler_type="none",  # which would refuse a loopback address
            secure_port=port,
            tls_cert_file=certificate,
            tls_private_key_file=key,
            token_auth_file=folder / "tokens",
            authorization_mode="RBAC",
            service_account_issuer=f"https://127.0.0.1:{port}",
            service_account_key_file=key,
            service_account_signing_key_file=key,
            service_cluster_ip_range="10.0.0.0/24",
        )
        eventually(is_ready, 120, pause=1)
        start(
            "kube-controller-manager",
            kubeconfig=config,
            controllers=_CONTROLLERS,
            secure_port=0,
            leader_elect="false",
            horizontal_pod_autoscaler_sync_period="1s",
            horizontal_pod_autoscaler_downscale_stabilization="1s",
        )
        yield kubectl


@contextmanager
def external_metric(kubectl, folder, name):
    """Stands in for a metrics adapter. Yields the gauge, whose `value` may be set."""
    gauge = SimpleNamespace(value=0)

    def answer(path):
        if path == f"/apis/{_METRICS_API}":
            return {"kind": "APIResourceList", "groupVersion": _METRICS_API, "resources": []}
        if path == f"/apis/{_METRICS_API}/namespaces/cirsim/{name}":
            now = datetime.now(UTC).isoformat()
            item = {"metricName": name, "timestamp": now, "value": str(gauge.value)}
            return {"kind": "ExternalMetricValueList", "apiVersion": _METRICS_API, "items": [item]}
        return None

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            found = answer(self.path.partition("?")[0])
            self.send_response(200 if found else 404)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(found).encode())

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*_certificate(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, daemon=True).start()
        address = ["--external-name", "localhost", "--namespace", "default"]
        kubectl("create", "service", "externalname", "adapter", *address)
        kubectl("apply", "-f", "-", text=json.dumps(_registration(server.server_port)))
        try:
            yield gauge
        finally:
            server.shutdown()


def _registration(port):
    group, version = _METRICS_API.split("/")
    return {
        "apiVersion": "apiregistration.k8s.io/v1",
        "kind": "APIService",
        "metadata": {"name": f"{version}.{group}"},
        "spec": {
            "group": group,
            "version": version,
            "service": {"name": "adapter", "namespace": "default", "port": port},
            "insecureSkipTLSVerify": True,
            "groupPriorityMinimum": 100,
            "versionPriority": 100,
        },
    }
