# A document service with its own API, and one permission of the operator's own.
#
#   FILEWARDEN_PERMISSIONS=annotate=32 filewarden serve --upstream URL --routes custom-routes.example.yaml

# Passed on besides the standard ones.
requestHeaders: [idempotency-key]
responseHeaders: [x-page-count]

routes:
  - methods: [POST]
    path: /documents
    needs: [edit]
    action: register
    upstream: /files/

  - methods: [GET]
    path: /documents
    needs: [read]
    action: filter
    upstream: /files/

  - methods: [GET, HEAD]
    path: /documents/{id}
    needs: [read]
    action: download
    upstream: /files/{id}/content/

  - methods: [GET]
    path: /documents/{id}/pages/{page}
    needs: [read]
    upstream: /files/{id}/pages/{page}/
    query: [width]

  - methods: [POST]
    path: /documents/{id}/notes
    needs: [read, annotate]
    upstream: /files/{id}/notes/

  - methods: [DELETE]
    path: /documents/{id}
    needs: [delete]
    action: unregister
    upstream: /files/{id}/
