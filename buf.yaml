version: v2
modules:
  - path: proto
  # Stored state need only keep its encoding.
  - path: coordinator/internal/proto
    breaking:
      use:
        - WIRE
      except:
        # A single message and a list of them are encoded alike.
        - FIELD_WIRE_COMPATIBLE_CARDINALITY
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
