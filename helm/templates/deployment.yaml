{{- $secretFiles := include "pilotplan.secretFiles" . | fromYaml -}}
{{- /* The pod carries its sources file, so changing the file rolls the workers, and a rollback restores it. */ -}}
{{- $annotations := deepCopy .Values.podAnnotations -}}
{{- with .Values.sourcesFile -}}
{{- $_ := set $annotations "pilotplan/sources" . -}}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pilotplan.metadata" (list . nil) | nindent 2 }}
spec:
  replicas: {{ .Values.replicaCount }}
  # A new worker is ready only once it has restored its airlines.
  progressDeadlineSeconds: 1800
  strategy:
    {{- if eq (.Values.strategy | default (gt (int .Values.replicaCount) 1 | ternary "RollingUpdate" "Recreate")) "Recreate" }}
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
    {{- end }}
  selector:
    matchLabels:
      {{- include "pilotplan.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "pilotplan.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with $annotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      automountServiceAccountToken: false
      # The links of a Service named pilotplan-http would overwrite PILOTPLAN_HTTP_PORT.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ .Values.settings.shutdown_timeout | default 20 | ceil | int | add 10 }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: worker
          image: {{ include "pilotplan.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [pilotplan]
          args: [worker]
          env:
            # python-mip fails to load for a user with no home, such as any but the image's own.
            - {name: HOME, value: /tmp}
            {{- include "pilotplan.env" . | trim | nindent 12 }}
          ports:
            - {name: http, containerPort: {{ .Values.settings.http_port }}}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            {{- toYaml .Values.startupProbe | nindent 12 }}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            {{- toYaml .Values.livenessProbe | nindent 12 }}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            {{- toYaml .Values.readinessProbe | nindent 12 }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            {{- if $secretFiles }}
            - {name: secrets, mountPath: /etc/pilotplan, readOnly: true}
            {{- end }}
            {{- if .Values.sourcesFile }}
            - {name: sources, mountPath: /etc/pilotplan-sources, readOnly: true}
            {{- end }}
      volumes:
        {{- if .Values.sourcesFile }}
        - name: sources
          downwardAPI:
            items:
              - {path: sources.yaml, fieldRef: {fieldPath: "metadata.annotations['pilotplan/sources']"}}
        {{- end }}
        - name: scratch
          emptyDir: {sizeLimit: 1Gi}
        {{- with $secretFiles }}
        - name: secrets
          projected:
            defaultMode: 288 # 0440
            sources:
              {{- range $path, $source := . }}
              - secret:
                  name: {{ $source.secret | quote }}
                  items: [{key: {{ $source.key | quote }}, path: {{ $path }}}]
              {{- end }}
        {{- end }}
      affinity:
        {{- with .Values.affinity }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    {{- include "pilotplan.selectorLabels" . | nindent 20 }}
        {{- end }}
      {{- range $name, $value := pick .Values "imagePullSecrets" "nodeSelector" "priorityClassName" "tolerations" }}
      {{- if $value }}
      {{ $name }}: {{ toJson $value }}
      {{- end }}
      {{- end }}
