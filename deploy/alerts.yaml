# Alert rules for Prometheus. They expect the controller to be scraped by the job "lightloom".
groups:
  - name: lightloom
    rules:
      - alert: LightloomAbsent
        # A standby has no metrics. Give the processes of each island the label "island".
        expr: max by (island) (up{job="lightloom"}) == 0 or absent(up{job="lightloom"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The controller does not answer. The light stays on, but no cut is mended."

      - alert: LightloomLedgerUnwritable
        expr: lightloom_ledger_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The ledger cannot be written, so requests are refused. Look for a full disk."

      - alert: LightloomCommitsFailing
        expr: increase(lightloom_ledger_changes_total{result="failed"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Commits have failed in the last ten minutes. The log says why."

      - alert: LightloomCommitsSlow
        expr: histogram_quantile(0.99, rate(lightloom_ledger_commit_seconds_bucket[10m])) > 0.05
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Commits take more than 50 ms, and every restoration waits for one."

      - alert: LightloomServicesDown
        expr: lightloom_services{state="down"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} services of the kind {{ $labels.kind }} are down."

      - alert: LightloomDevicesAbsent
        expr: lightloom_nodes{state="absent"} > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} devices are not connected. Run 'lightloom topology show'."

      - alert: LightloomServicesHindered
        expr: lightloom_services_hindered > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} circuits lack their standby, or cannot move. Run 'lightloom lightpath list'."

      - alert: LightloomLinksDown
        expr: lightloom_links{state="down"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} links are down. Run 'lightloom topology show'."

      - alert: LightloomIncidentsOpen
        expr: lightloom_incidents_open > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} incidents are open. Run 'lightloom incident list'."

      - alert: LightloomWebhooksFailing
        expr: increase(lightloom_webhook_deliveries_total{result="failed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Messages to a webhook were given up. Run 'lightloom webhook list'."

      - alert: LightloomPeersDown
        expr: lightloom_peers_not_up > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} peers are down or degraded. Run 'lightloom peer list'."

      - alert: LightloomForeignEntries
        expr: lightloom_foreign_entries > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "The devices hold {{ $value }} entries that are not ours. Run 'lightloom audit'."

      - alert: LightloomSpectrumLow
        expr: lightloom_fullest_link_ratio > 0.9
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "A link is more than 90% full, which leaves little room for restoration."
