# For `promtool test rules`; prometheus.test.ts runs it.
rule_files: [../../references/prometheus-rules.yml]
tests:
  - name: one host, then all, while the cause changes
    interval: 1m
    input_series:
      - { series: 'netdiag_status{job="netdiag",instance="a",status="down"}', values: 1x10 }
      - { series: 'netdiag_status{job="netdiag",instance="b",status="down"}', values: 0x4 1x5 }
      - { series: 'netdiag_current_cause{job="netdiag",instance="a",cause="unknown"}', values: 1 1 stale }
      - { series: 'netdiag_current_cause{job="netdiag",instance="a",cause="dns_failure"}', values: _ _ 1x8 }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: [{ labels: '{alertname="TelegramDownOnOneHost",instance="a"}', value: 1 }]
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples: [{ labels: '{alertname="TelegramDownOnAllHosts"}', value: 1 }]
    alert_rule_test:
      - alertname: TelegramDownOnOneHost
        eval_time: 3m
        exp_alerts:
          - exp_labels: { job: netdiag, instance: a, status: down, severity: critical }
            exp_annotations:
              summary: "Telegram is down on a: dns_failure"
              description: If there are other hosts, it works on some. Run netdiag check on this one for the fix.

  - name: a lone host is not "all hosts"
    interval: 1m
    input_series:
      - { series: 'netdiag_status{job="netdiag",instance="a",status="down"}', values: 1x5 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS)
        eval_time: 4m
        exp_samples: [{ labels: '{alertname="TelegramDownOnOneHost"}', value: 1 }]

  - name: each other rule fires for the bad host and not for the good one
    interval: 1m
    input_series:
      - { series: 'netdiag_status{job="netdiag",instance="bad",status="degraded"}', values: 1x20 }
      - { series: 'netdiag_status{job="netdiag",instance="good",status="degraded"}', values: 0x15 1x4 }
      - { series: 'netdiag_connection_drops_total{job="netdiag",instance="bad"}', values: 0+1x20 }
      - { series: 'netdiag_connection_drops_total{job="netdiag",instance="good"}', values: 0x10 1x9 }
      - { series: 'up{job="netdiag",instance="bad"}', values: 0x20 }
      - { series: 'up{job="netdiag",instance="good"}', values: 1x20 }
      - { series: 'netdiag_repairs_total{instance="bad"}', values: 0+1x20 }
      - { series: 'netdiag_repairs_total{instance="good"}', values: 0x10 1x9 }
      - { series: 'netdiag_config_applied{instance="bad"}', values: 0x20 }
      - { series: 'netdiag_config_applied{instance="good"}', values: 1x15 0x4 }
      - { series: 'netdiag_log_writable{instance="bad"}', values: 0x20 }
      - { series: 'netdiag_log_writable{instance="good"}', values: 1x20 }
      - { series: 'netdiag_healthy{job="netdiag",instance="bad"}', values: 0x20 }
      - { series: 'netdiag_healthy{job="netdiag",instance="good"}', values: 1x20 }
      - {
          series: 'netdiag_alert_deliveries_total{instance="bad",format="ntfy",result="failed"}',
          values: 0+1x20,
        }
      - {
          series: 'netdiag_alert_deliveries_total{instance="bad",format="ntfy",result="delivered"}',
          values: 0x20,
        }
      - {
          series: 'netdiag_alert_deliveries_total{instance="good",format="ntfy",result="failed"}',
          values: 0+1x20,
        }
      - {
          series: 'netdiag_alert_deliveries_total{instance="good",format="ntfy",result="delivered"}',
          values: 0+1x20,
        }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="TelegramDegraded",instance="bad"}', value: 1 }
          - { labels: '{alertname="TelegramFlapping",instance="bad"}', value: 1 }
          - { labels: '{alertname="NetdiagUnreachable",instance="bad"}', value: 1 }
          - { labels: '{alertname="BotKeepsNeedingRepair",instance="bad"}', value: 1 }
          - { labels: '{alertname="NetdiagConfigRejected",instance="bad"}', value: 1 }
          - { labels: '{alertname="NetdiagLogNotWritten",instance="bad"}', value: 1 }
          - { labels: '{alertname="NetdiagStalled",instance="bad"}', value: 1 }
          - { labels: '{alertname="NetdiagAlertsNotDelivered",instance="bad"}', value: 1 }
