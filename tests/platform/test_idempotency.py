from concurrent.futures import ThreadPoolExecutor

from flexramp import keys


def put(api, study, description, key):
    path, headers = f"/simulation/v1/studies/{study}", {"Idempotency-Key": key}
    return api.put(path, json={"description": description}, headers=headers)


def writes(api, study):
    with api.server.runtime.engine.connect() as db:
        return keys.recorded_writes(db, study, 100)


def test_a_repeat_gets_the_first_reply_and_writes_nothing(api, study):
    first = put(api, study, "first", f"{study}-1")
    put(api, study, "second", f"{study}-2")
    assert put(api, study, "first", f"{study}-1").content == first.content
    assert api.ok("GET", f"/simulation/v1/studies/{study}")["description"] == "second"


def test_twins_at_once_happen_once(api, study):
    before = len(writes(api, study))
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: put(api, study, "twin", study), range(8)))
    assert {reply.status_code for reply in replies} == {200}
    assert len(writes(api, study)) == before + 1


def test_a_key_is_for_one_request(api, study):
    put(api, study, "first", study)
    assert put(api, study, "another", study).status_code == 409


def test_each_write_is_recorded_with_who_and_when(api, study):
    with api.with_role("service") as service:
        reply = put(service, study, "by a service", study)
    latest, creation = writes(api, study)
    assert (latest["role"], latest["key_id"]) == ("service", keys.id_of(service.key))
    assert latest["action"] == f"PUT /simulation/v1/studies/{study}"
    assert latest["request_id"] == reply.headers["X-Request-Id"]
    assert latest["created_at"] > creation["created_at"]
