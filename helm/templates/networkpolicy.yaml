{{- if .Values.networkPolicy.enabled -}}
{{- $ports := .Values.networkPolicy.brokerPorts }}
{{- if not $ports }}
{{- range regexSplit "[,;]" .Values.settings.broker -1 }}
{{- $ports = append $ports (trim . | regexFind ":[0-9]+$" | trimPrefix ":" | default "9092") }}
{{- end }}
{{- end -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "pilotplan.metadata" (list . nil) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "pilotplan.selectorLabels" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - {port: http, protocol: TCP}
      {{- with .Values.networkPolicy.clients }}
      from:
        {{- toYaml . | nindent 8 }}
      {{- end }}
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
    - ports:
        {{- range uniq $ports }}
        - {port: {{ . }}, protocol: TCP}
        {{- end }}
      {{- with .Values.networkPolicy.brokers }}
      to:
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- end }}
