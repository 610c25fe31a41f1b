# See docs/containers.md. The Secret `cirsim` is yours to create.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: cirsim
resources:
  - namespace.yaml
  - redis.yaml
  - api.yaml
  - worker.yaml
images:
  - name: cirsim
    newName: registry.example.com/cirsim
    newTag: 0.1.0
configMapGenerator:
  # Settings for the APIs and the workers alike. A change replaces their pods.
  - name: settings
    literals:
      - CIRSIM_MAX_STORE_BYTES=2147483648 # Redis's memory and volume are sized for this
