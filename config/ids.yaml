# For a file server that mints its own UUIDs. Its API passes through unchanged.
# The first route that matches is taken. See docs/routes.md.
routes:
  - methods: [POST]
    path: /files/
    needs: [edit]
    action: register

  - methods: [GET]
    path: /files/
    needs: [read]
    action: filter

  - methods: [GET, HEAD]
    path: /files/{id}/
    needs: [read]

  - methods: [GET, HEAD]
    path: /files/{id}/content/
    needs: [read]
    action: download

  - methods: [DELETE]
    path: /files/{id}/
    needs: [delete]
    action: unregister
