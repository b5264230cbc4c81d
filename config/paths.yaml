# For a file server that stores by path: nginx, Apache, rclone, any WebDAV server.
# The first route that matches is taken. See docs/routes.md.
routes:
  - methods: [GET, HEAD]
    path: /files/{id}
    needs: [read]
    action: download
    upstream: '{path}'

  - methods: [PUT]
    path: /files/{id}
    needs: [edit]
    action: replace

  - methods: [DELETE]
    path: /files/{id}
    needs: [delete]
    action: delete

  - methods: [POST]
    path: /files
    needs: [edit]
    action: upload

  - methods: [POST]
    path: /files/{id}/copy
    needs: [read, copy]
    action: copy

  - methods: [GET, HEAD]
    path: /{path}
    needs: [read]
    action: download
    upstream: '{path}'

  - methods: [PUT]
    path: /{path}
    needs: [edit]
    action: replace

  - methods: [DELETE]
    path: /{path}
    needs: [delete]
    action: delete
