{{- if .Values.prometheusRule.enabled -}}
{{- /* The Prometheus Operator names a ServiceMonitor's job after the Service. */}}
{{- $release := printf "job=%q, namespace=%q" (include "pilotplan.fullname" .) .Release.Namespace }}
{{- $rules := include "pilotplan.sharedFile" (list . "files/alerts.yaml") | replace "job=\"pilotplan\"" $release | fromYaml }}
{{- range $rules.groups }}
{{- range .rules }}
{{- /* absent() drops the labels that Alertmanager routes by. */}}
{{- $_ := merge .labels (dict "job" (include "pilotplan.fullname" $) "namespace" $.Release.Namespace) }}
{{- $_ := set .annotations "runbook_url" (replace "docs/runbook.md" $.Values.prometheusRule.runbookUrl .annotations.runbook_url) }}
{{- end }}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "pilotplan.metadata" (list . .Values.prometheusRule.labels) | nindent 2 }}
spec:
  {{- toYaml $rules | nindent 2 }}
{{- end }}
