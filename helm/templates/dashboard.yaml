{{- if .Values.dashboard.enabled -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "pilotplan.metadata" (list . .Values.dashboard.labels) | nindent 2 }}
  {{- with .Values.dashboard.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  pilotplan.json: |
    {{- include "pilotplan.sharedFile" (list . "files/dashboard.json") | trim | nindent 4 }}
{{- end }}
