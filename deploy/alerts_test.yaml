# For "promtool test rules". All is well for 20 minutes, and then all goes wrong.
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="lightloom"}', values: 1x20 0x80}
      - {series: lightloom_ledger_writable, values: 1x20 0x80}
      - {series: 'lightloom_ledger_changes_total{result="committed"}', values: 0+9x100}
      - {series: 'lightloom_ledger_changes_total{result="failed"}', values: 0x20 1+1x80}
      - {series: 'lightloom_ledger_commit_seconds_bucket{le="0.032"}', values: 0+9x20 180x80}
      - {series: 'lightloom_ledger_commit_seconds_bucket{le="0.128"}', values: 0+9x100}
      - {series: 'lightloom_ledger_commit_seconds_bucket{le="+Inf"}', values: 0+9x100}
      - {series: 'lightloom_services{kind="lightpath",state="up"}', values: 5x100}
      - {series: 'lightloom_services{kind="lightpath",state="down"}', values: 0x20 2x80}
      - {series: 'lightloom_nodes{state="connected"}', values: 5x100}
      - {series: 'lightloom_nodes{state="absent"}', values: 0x18 1 1 1x80}
      - {series: 'lightloom_links{state="up"}', values: 5x100}
      - {series: 'lightloom_links{state="down"}', values: 0x20 1x80}
      - {series: lightloom_incidents_open, values: 0x20 1x80}
      - {series: 'lightloom_webhook_deliveries_total{result="delivered"}', values: 0+1x100}
      - {series: 'lightloom_webhook_deliveries_total{result="failed"}', values: 0x60 1x40}
      - {series: lightloom_foreign_entries, values: 0x20 6x80}
      - {series: lightloom_peers_not_up, values: 0x20 6x80}
      - {series: lightloom_fullest_link_ratio, values: 0.5x20 0.95x80}
    promql_expr_test:
      - expr: count by (alertname, alertstate) (ALERTS)
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="LightloomDevicesAbsent",alertstate="pending"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - {labels: '{alertname="LightloomAbsent"}', value: 1}
          - {labels: '{alertname="LightloomLedgerUnwritable"}', value: 1}
          - {labels: '{alertname="LightloomCommitsFailing"}', value: 1}
          - {labels: '{alertname="LightloomCommitsSlow"}', value: 1}
          - {labels: '{alertname="LightloomServicesDown"}', value: 1}
          - {labels: '{alertname="LightloomDevicesAbsent"}', value: 1}
          - {labels: '{alertname="LightloomLinksDown"}', value: 1}
          - {labels: '{alertname="LightloomIncidentsOpen"}', value: 1}
          - {labels: '{alertname="LightloomWebhooksFailing"}', value: 1}
          - {labels: '{alertname="LightloomPeersDown"}', value: 1}
          - {labels: '{alertname="LightloomForeignEntries"}', value: 1}
          - {labels: '{alertname="LightloomSpectrumLow"}', value: 1}
    alert_rule_test:
      - alertname: LightloomServicesDown
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: critical, kind: lightpath, state: down}
            exp_annotations: {summary: 2 services of the kind lightpath are down.}

  - name: a controller that is not scraped at all is absent too
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="LightloomAbsent"}', value: 1}
