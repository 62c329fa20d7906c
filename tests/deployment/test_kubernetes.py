"""The manifests, given to a real API server on loopback. It has no node, so no pod runs."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from ruamel.yaml import YAML

from gridhedge.client.jobs.services import SERVICE_NAMES
from tests.support.manual import blocks
from tests.support.monitoring import DEPLOY
from tests.support.processes import wait_until
from tests.support.servers import free_port

pytestmark = pytest.mark.kubernetes


@pytest.fixture(scope="module")
def kubectl(tmp_path_factory):
    for program in ("etcd", "kube-apiserver", "kubectl", "openssl"):
        if not shutil.which(program):
            pytest.fail(f"{program} is not on PATH: see docs/guides/kubernetes.md")
    folder, (port, clients, peers) = (
        tmp_path_factory.mktemp("cluster"),
        (free_port() for _ in "abc"),
    )
    subprocess.run(["openssl", "genrsa", "-out", folder / "key", "2048"], check=True)
    (folder / "tokens").write_text("admin-token,admin,1,system:masters\n")
    store = f"http://127.0.0.1:{clients}"
    etcd = {"listen-client-urls": store, "advertise-client-urls": store}
    etcd |= {"listen-peer-urls": f"http://127.0.0.1:{peers}", "data-dir": "etcd"}
    api = {"etcd-servers": store, "bind-address": "127.0.0.1", "secure-port": port, "cert-dir": "."}
    api |= {"advertise-address": "127.0.0.1", "endpoint-reconciler-type": "none"}
    api |= {"token-auth-file": "tokens", "service-cluster-ip-range": "10.0.0.0/24"}
    api |= {f"service-account-{key}-file": "key" for key in ("key", "signing-key")}
    api |= {"service-account-issuer": "https://127.0.0.1"}
    reach = [f"--server=https://127.0.0.1:{port}", "--token=admin-token", f"--cache-dir={folder}"]
    reach += ["--insecure-skip-tls-verify", f"--kubeconfig={os.devnull}"]

    def run(*words, given=None):
        command = ["kubectl", *reach, "--namespace=gridhedge", *words]
        return subprocess.run(command, input=given, capture_output=True, text=True, check=False)

    with ExitStack() as stack:
        for program, flags in (("etcd", etcd), ("kube-apiserver", api)):
            words = [program, *(f"--{key}={one}" for key, one in flags.items())]
            process = stack.enter_context(
                subprocess.Popen(words, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
        wait_until(lambda: run("get", "--raw=/readyz").returncode == 0)
        yield run


def test_every_pod_is_accepted_at_the_restricted_level(kubectl):
    applied = kubectl(
        "apply", "--warnings-as-errors", "--validate=strict", "-k", DEPLOY / "kubernetes"
    )
    assert applied.returncode == 0, applied.stderr
    # A controller would make this account, and then each workload's pods.
    kubectl("create", "serviceaccount", "default")
    workloads = json.loads(kubectl("get", "deployments,statefulsets", "-o=json").stdout)["items"]
    pods = {one["metadata"]["name"]: one["spec"]["template"]["spec"] for one in workloads}
    others = {"runner", "app", "redis", "prometheus", "grafana"}
    assert pods.keys() == {name.replace("_", "-") for name in SERVICE_NAMES} | others
    pods["redis"]["volumes"].append(
        {"name": "data", "persistentVolumeClaim": {"claimName": "data"}}
    )
    maps = kubectl("get", "configmaps", "-o=name").stdout

    def created(name, spec):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": name}, "spec": spec}
        return kubectl("create", "--dry-run=server", "-f", "-", given=json.dumps(pod))

    for name, spec in pods.items():
        assert created(name, spec).stderr == ""
        (container,) = spec["containers"]
        assert container["resources"]["requests"].keys() == {"cpu", "memory"}
        for probe in (container["readinessProbe"], container["livenessProbe"]):
            port = probe.get("httpGet", probe.get("tcpSocket", {})).get("port")
            assert port in (None, *(one["name"] for one in container["ports"]))
        named = [x["configMap"]["name"] for x in spec["volumes"] if "configMap" in x]
        named += [x["configMapRef"]["name"] for x in container.get("envFrom", ())]
        assert all(f"configmap/{one}\n" in maps for one in named)
    as_root = pods["runner"] | {"securityContext": {"runAsUser": 0}}
    assert 'violates PodSecurity "restricted' in created("root", as_root).stderr


def test_the_manuals_overlay_fills_the_secret_and_names_the_image(kubectl, tmp_path):
    shutil.copytree(DEPLOY, tmp_path / "gridhedge/deploy")
    (overlay := tmp_path / "mine").mkdir()
    (overlay / "kustomization.yaml").write_text(blocks("docs/guides/kubernetes.md", "yml")[0])
    (overlay / "secrets.env").write_text("redis-password=a\ntoken=b\ngrafana-password=c\n")
    built = kubectl("kustomize", overlay)
    found = {(x["kind"], x["metadata"]["name"]): x for x in YAML(typ="safe").load_all(built.stdout)}
    assert found["Secret", "gridhedge"]["data"]["token"] == "Yg==", built.stderr
    (container,) = found["Deployment", "runner"]["spec"]["template"]["spec"]["containers"]
    assert container["image"] == "my-registry/gridhedge:1"
