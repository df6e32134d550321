{{- $secretFiles := include "pilotplan.secretFiles" . | fromYaml -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pilotplan.metadata" (list . nil) | nindent 2 }}
spec:
  replicas: {{ .Values.replicaCount }}
  # A new worker is ready only once it has restored its airlines.
  progressDeadlineSeconds: 1800
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "pilotplan.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "pilotplan.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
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
      volumes:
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
