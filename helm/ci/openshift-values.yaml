# OpenShift chooses the user and the groups itself.
podSecurityContext: {runAsUser: null, runAsGroup: null, fsGroup: null}
