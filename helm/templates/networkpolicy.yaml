{{- if .Values.networkPolicy.enabled -}}
{{- $ports := .Values.networkPolicy.brokerPorts }}
{{- if not $ports }}
{{- range regexSplit "[,;]" .Values.settings.broker -1 }}
{{- $ports = append $ports (trim . | regexFind ":[0-9]+$" | trimPrefix ":" | default "9092") }}
{{- end }}
{{- end }}
{{- $webPorts := .Values.networkPolicy.webPorts }}
{{- if not $webPorts }}
{{- range list .Values.settings.schema_registry_url .Values.settings.oauth_token_url .Values.settings.schema_registry_oauth_token_url | compact | join "," | splitList "," | compact }}
{{- $url := trim . | urlParse }}
{{- $webPorts = append $webPorts (regexFind ":[0-9]+$" $url.host | trimPrefix ":" | default (eq $url.scheme "http" | ternary "80" "443")) }}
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
        # OpenShift's DNS pods listen here, and a policy applies to the pod's port.
        - {port: 5353, protocol: UDP}
        - {port: 5353, protocol: TCP}
    - ports:
        {{- range uniq $ports }}
        - {port: {{ . }}, protocol: TCP}
        {{- end }}
      {{- with .Values.networkPolicy.brokers }}
      to:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- if $webPorts }}
    - ports:
        {{- range uniq $webPorts }}
        - {port: {{ . }}, protocol: TCP}
        {{- end }}
      {{- with .Values.networkPolicy.webServers }}
      to:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
{{- end }}
