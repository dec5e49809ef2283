# A worker opens no port, so it has no probes. One that hangs loses its leases.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tailsim-worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # A service named tailsim would otherwise fill the environment with TAILSIM_ variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      terminationGracePeriodSeconds: 120
      containers:
        - name: worker
          image: tailsim
          args:
            - worker
            - --server=tailsim:7070
            - --credentials=/secrets/worker
            - --drain=110s
            - --log-format=json
          # The limit on CPUs is the number of slots.
          resources:
            requests: {cpu: "2", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets/worker, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: tailsim-worker, defaultMode: 0440}
---
# A worker with units uses all its CPUs, and one without uses none. So the pool grows until a quarter of it is idle.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tailsim-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: tailsim-worker}
  minReplicas: 1
  maxReplicas: 50
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 75}
