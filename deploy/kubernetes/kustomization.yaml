# A base for an overlay that names the image and the namespace. It expects the secrets tailsim-coordinator and
# tailsim-worker; docs/deployment.md shows how to make them.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs: {app.kubernetes.io/name: tailsim}
    includeSelectors: true
resources:
  - coordinator.yaml
  - worker.yaml
