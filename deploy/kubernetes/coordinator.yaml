# Gives each coordinator a name. They must find each other before any is ready.
apiVersion: v1
kind: Service
metadata:
  name: tailsim-peers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: coordinator}
  ports:
    - {name: api, port: 7070, targetPort: api}
    - {name: raft, port: 7071, targetPort: raft}
---
# For clients and workers. Any ready coordinator serves any call.
apiVersion: v1
kind: Service
metadata:
  name: tailsim
spec:
  selector: {app.kubernetes.io/component: coordinator}
  ports:
    - {name: api, port: 7070, targetPort: api}
    - {name: https, port: 7072, targetPort: https}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tailsim
spec:
  serviceName: tailsim-peers
  # Members are changed with `tailsim cluster`, and not by scaling.
  replicas: 3
  # None is ready before a majority runs, so they cannot start one by one.
  podManagementPolicy: Parallel
  minReadySeconds: 10
  selector:
    matchLabels: {app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/component: coordinator}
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
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/component: coordinator}
      containers:
        - name: coordinator
          image: tailsim
          args:
            - coordinator
            - --listen=:7070
            - --peers=tailsim-0=tailsim-0.tailsim-peers:7070,tailsim-1=tailsim-1.tailsim-peers:7070,tailsim-2=tailsim-2.tailsim-peers:7070
            - --node-id=$(POD_NAME)
            - --data-dir=/data/tailsim
            - --credentials=/secrets/coordinator
            - --log-format=json
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          ports:
            - {name: api, containerPort: 7070}
            - {name: raft, containerPort: 7071}
            - {name: https, containerPort: 7072}
          # Reading a large snapshot takes a while.
          startupProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 3
            timeoutSeconds: 3
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /secrets/coordinator, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: tailsim-coordinator, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailsim
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: coordinator}
