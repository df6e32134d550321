{{/* A Service's name may not hold a dot or start with a digit, though a release's may. */}}
{{- define "pilotplan.fullname" -}}
{{- $name := .Release.Name | replace "." "-" }}
{{- if regexMatch "^[0-9]" $name }}
{{- $name = printf "pilotplan-%s" $name }}
{{- else if not (contains "pilotplan" $name) }}
{{- $name = printf "%s-pilotplan" $name }}
{{- end }}
{{- .Values.fullnameOverride | default $name | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "pilotplan.selectorLabels" -}}
app.kubernetes.io/name: pilotplan
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "pilotplan.labels" -}}
{{ include "pilotplan.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 }}
{{- end }}

{{/* Takes the root and further labels, as a list. */}}
{{- define "pilotplan.metadata" -}}
{{- $root := first . -}}
name: {{ include "pilotplan.fullname" $root }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- merge (include "pilotplan.labels" $root | fromYaml) (last . | default dict) | toYaml | nindent 2 }}
{{- end }}

{{- define "pilotplan.image" -}}
{{- with .Values.image }}
{{- if .digest }}{{ .repository }}@{{ .digest }}{{ else }}{{ .repository }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end }}
{{- end }}

{{/* The Secrets' keys in use, by the setting that names their file. */}}
{{- define "pilotplan.secretFiles" -}}
{{- $tls := .Values.tls }}
{{- $oauth := .Values.oauth }}
{{- $registry := .Values.schemaRegistry }}
{{- /* `helm upgrade --reuse-values` from an earlier chart brings no such value. */}}
{{- $registryOauth := $registry.oauth | default (dict "ca" dict) }}
{{- range $setting, $source := dict
    "tls_ca_file" (list $tls.ca.existingSecret $tls.ca.key)
    "tls_cert_file" (list $tls.client.existingSecret $tls.client.certificateKey)
    "tls_key_file" (list $tls.client.existingSecret $tls.client.privateKeyKey)
    "tls_key_password_file" (list $tls.client.existingSecret $tls.client.passwordKey)
    "sasl_password_file" (list .Values.sasl.existingSecret .Values.sasl.key)
    "oauth_client_secret_file" (list $oauth.existingSecret $oauth.key)
    "oauth_ca_file" (list $oauth.ca.existingSecret $oauth.ca.key)
    "schema_registry_password_file" (list $registry.password.existingSecret $registry.password.key)
    "schema_registry_oauth_client_secret_file" (list $registryOauth.existingSecret $registryOauth.key)
    "schema_registry_oauth_ca_file" (list $registryOauth.ca.existingSecret $registryOauth.ca.key)
    "schema_registry_ca_file" (list $registry.ca.existingSecret $registry.ca.key)
    "schema_registry_cert_file" (list $registry.client.existingSecret $registry.client.certificateKey)
    "schema_registry_key_file" (list $registry.client.existingSecret $registry.client.privateKeyKey)
    "http_token_file" (list .Values.token.existingSecret .Values.token.key)
    "http_write_token_file" (list .Values.writeToken.existingSecret .Values.writeToken.key) }}
{{- if and (first $source) (last $source) }}
{{ $setting }}: {secret: {{ first $source | quote }}, key: {{ last $source | quote }}}
{{- end }}
{{- end }}
{{- end }}

{{/* Settings are in the pod's template, so changing one rolls the workers. */}}
{{- define "pilotplan.env" -}}
{{- $settings := dict "data_dir" "/tmp/pilotplan" "http_host" "0.0.0.0" }}
{{- range $name, $value := .Values.settings }}
{{- /* toJson keeps a million from becoming 1e+06. */}}
{{- if not (kindIs "invalid" $value) }}
{{- $_ := set $settings $name (kindIs "string" $value | ternary $value (toJson $value)) }}
{{- end }}
{{- end }}
{{- with .Values.sasl.username }}
{{- $_ := merge $settings (dict "sasl_username" . "sasl_mechanism" $.Values.sasl.mechanism) }}
{{- end }}
{{- if .Values.sourcesFile }}
{{- $_ := set $settings "sources_file" "/etc/pilotplan-sources/sources.yaml" }}
{{- end }}
{{- range $name, $_ := include "pilotplan.secretFiles" . | fromYaml }}
{{- $_ := set $settings $name (printf "/etc/pilotplan/%s" $name) }}
{{- end }}
{{- range $name, $value := $settings }}
- name: PILOTPLAN_{{ upper $name }}
  value: {{ $value | replace "$" "$$" | quote }}
{{- end }}
{{- end }}

{{/* Takes the root and a path under files/, as a list. Those files are links into deploy/. */}}
{{- define "pilotplan.sharedFile" -}}
{{- $text := (first .).Files.Get (last .) }}
{{- if not (contains "\n" $text) }}
{{- fail (printf "%s must be a symbolic link into deploy/: clone with core.symlinks=true" (last .)) }}
{{- end }}
{{- $text }}
{{- end }}
