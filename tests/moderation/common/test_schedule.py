from celery import current_app


def test_a_frequent_task_waits_for_busy_workers_but_not_for_ever():
    current_app.loader.import_default_modules()
    schedule = current_app.conf.beat_schedule
    assert {"cases.alert", "incidents.raids", "integrations.dispatch"} <= schedule.keys()
    for entry in schedule.values():
        assert entry["options"]["expires"] == entry["schedule"] + 60
