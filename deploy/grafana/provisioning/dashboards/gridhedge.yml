apiVersion: 1
providers:
  - {name: gridhedge, folder: gridhedge, type: file, options: {path: /etc/gridhedge/dashboards}}
