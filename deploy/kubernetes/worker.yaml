apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: cirsim, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: cirsim, app.kubernetes.io/component: worker}
    spec:
      terminationGracePeriodSeconds: 60 # the default limits allow slices of 20 s
      shareProcessNamespace: true # as process 1, a worker would ignore SIGTERM while it compiles
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: cirsim
          command: [cirsim, worker]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: cirsim, key: redis-password}
            - name: CIRSIM_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - {name: CIRSIM_COMPILE_FIRST, value: "true"}
          # The pod is ready once this has passed, which is when all kernels are compiled.
          startupProbe:
            exec:
              command: [cirsim, health, worker]
            timeoutSeconds: 10
            failureThreshold: 90
          # This also fails while Redis is away, so it waits for five minutes.
          livenessProbe:
            exec:
              command: [cirsim, health, worker]
            periodSeconds: 60
            timeoutSeconds: 10
            failureThreshold: 5
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi} # a process starts for each core of this limit
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /var/cache/cirsim}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: cache, emptyDir: {sizeLimit: 256Mi}}
        - {name: tmp, emptyDir: {sizeLimit: 1Gi}}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 50
  metrics:
    - type: External
      external:
        metric: {name: cirsim_backlog_seconds}
        # Two minutes for a pod's two processes. Less would be done before a new pod has compiled.
        target: {type: AverageValue, averageValue: "240"}
