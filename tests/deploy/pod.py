"""Runs the chart's container without a container engine, in a sandbox made by bubblewrap.

The command, the variables, the mount points and the user are the rendered ones. The checkout's Python
stands in for the image. The command is process 1, and the network is the machine's own.
"""

import os
import sys
from pathlib import Path

import pilotplan
from tests.deploy.tools import environment_of, find

SYSTEM = ["/usr", "/bin", "/lib", "/lib64", "/sys", "/etc/ld.so.cache", "/etc/hosts", "/etc/ssl"]


def sandboxed_command(template, secrets, directory):
    """`secrets` gives the text of each (Secret, key). Their files are written under `directory`."""
    pod = template["spec"]
    container = pod["containers"][0]
    command = [find("bwrap"), "--dev", "/dev", "--proc", "/proc", "--perms", "1777", "--tmpfs", "/dev/shm"]
    command += ["--unshare-pid", "--as-pid-1"]
    volumes = {volume["name"]: volume for volume in pod["volumes"]}
    for mount in container["volumeMounts"]:
        command += _mount(volumes[mount["name"]], mount["mountPath"], secrets, template, directory)
    for path in [*SYSTEM, sys.base_prefix, sys.prefix, str(Path(pilotplan.__file__).parents[1])]:
        command += ["--dir", str(Path(path).parent), "--ro-bind-try", path, path]
    if container["securityContext"]["readOnlyRootFilesystem"]:
        command += ["--remount-ro", "/"]
    command += ["--chdir", "/", "--clearenv"]
    for name, value in {"PATH": str(Path(sys.executable).parent), **environment_of(pod)}.items():
        command += ["--setenv", name, value]
    return [*command, *_as_user(pod["securityContext"]), *container["command"], *container["args"]]


def _mount(volume, path, secrets, template, directory):
    if "emptyDir" in volume:
        return ["--perms", "1777", "--tmpfs", path]
    directory /= volume["name"]
    directory.mkdir()
    directory.chmod(0o755)
    for item in volume.get("downwardAPI", {}).get("items", []):
        annotation = item["fieldRef"]["fieldPath"].removeprefix("metadata.annotations['").removesuffix("']")
        (directory / item["path"]).write_text(template["metadata"]["annotations"][annotation])
    for source in volume.get("projected", {}).get("sources", []):
        for item in source["secret"]["items"]:
            file = directory / item["path"]
            file.write_text(secrets[source["secret"]["name"], item["key"]])
            file.chmod(volume["projected"]["defaultMode"])
            if os.geteuid() == 0:
                os.chown(file, 0, template["spec"]["securityContext"]["fsGroup"])
    return ["--dir", str(Path(path).parent), "--ro-bind", str(directory), path]


def _as_user(context):
    """Only root can become the chart's user. Anyone else is non-root already."""
    if os.geteuid() != 0:
        return []
    ids = [f"--reuid={context['runAsUser']}", f"--regid={context['runAsGroup']}"]
    return [find("setpriv"), *ids, f"--groups={context['fsGroup']}", "--inh-caps=-all", "--bounding-set=-all"]
