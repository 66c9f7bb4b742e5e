import asyncio
import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple
from functools import partial
from unittest.mock import Mock

import aiohttp
import numpy as np
import openai
import pytest
import soxr
from websockets.asyncio.client import connect as async_connect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.info import Describe, Info
from zeroconf.asyncio import AsyncZeroconf

from ownvoice import Word
from ownvoice.decoding.options import SearchOptions
from ownvoice.models.base import favouring
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import session_folders
from ownvoice.text.languages import language_code, language_name
from ownvoice.text.words import word_errors
from ownvoice.units import to_pcm
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.listeners import Ports, listening
from ownvoice_tools.server.protocols.hints import of_prompt
from ownvoice_tools.server.protocols.phrases import Phrases
from ownvoice_tools.server.service import Service
from scripted import Scripted
from serving import serving, status_of, vosk_replies, vosk_text, wyoming
from speech import COMMANDS, RATE, SENTENCES, says, silence, talk

HERE = "127.0.0.1"


@pytest.fixture(scope="module")
def server(tmp_path_factory, tiny):
    home = tmp_path_factory.mktemp("server") / "home"
    with serving(home, "--model", "tiny") as running:
        yield running
    assert not home.exists()


def raw(url):
    host, port = url.partition("://")[2].split(":")
    return socket.create_connection((host, int(port)), timeout=60)


@pytest.mark.slow
def test_vosk_takes_8_khz_by_default_and_answers_each_frame(server):
    samples = soxr.resample(np.concatenate([talk(SENTENCES[:1]), speak(SENTENCES[1])]), RATE, 8000)
    replies = vosk_replies(server.vosk, samples, 16_001)
    first, last = (each for each in replies if "text" in each)
    assert last is replies[-1]
    assert first["text"] == "please close the window before you leave"
    assert says(last["text"], SENTENCES[1])
    assert any(each.get("partial", "").startswith("please") for each in replies)
    assert [set(word) for word in first["result"]] == [{"word", "start", "end", "conf"}] * 7
    assert last["result"][0]["start"] > first["result"][-1]["end"] + 1


def test_vosk_configuration_shapes_the_result_and_cannot_choose_a_model(server):
    config = {"sample_rate": 16000.0, "words": 0, "max_alternatives": 3, "model": "/nowhere"}
    found = vosk_replies(server.vosk, speak(SENTENCES[2]), 200_000, **config)[-1]["alternatives"]
    assert [set(each) for each in found] == [{"text", "confidence"}] * 3
    assert says(found[0]["text"], SENTENCES[2])
    assert len({each["text"] for each in found}) == 3
    assert found[0]["confidence"] > found[1]["confidence"] >= found[2]["confidence"] > 0


def test_a_phrase_list_restricts_the_words(server):
    digits = ["zero one two three four five six seven eight nine", "[unk]"]
    assert vosk_text(server.vosk, speak("five, nine, two"), phrase_list=digits) == "five nine two"
    assert set(vosk_text(server.vosk, speak("Good morning"), phrase_list=digits).split()) == {
        "[unk]"
    }


def test_a_phrase_list_never_turns_a_word_into_another():
    phrases = Phrases(["lock the door", "five hundred two", "no", "[unk]"])
    heard = [Word(each, 0, 0, 1) for each in ("unlock", "not", "500", "too", "hundrd")]
    assert (
        " ".join(w.text for w in phrases.restricted(heard))
        == "[unk] [unk] five hundred two hundred"
    )


def test_a_connection_that_says_nothing_is_dropped(tiny, monkeypatch):
    async def wait_for_ends():
        async with listening(Service(tiny, 2), Access(), HERE, HERE, Ports(0, 0, 0)) as ports:
            ends = [await asyncio.open_connection(HERE, port) for port in astuple(ports)]
            return [(await reader.read(), writer.close())[0] for reader, writer in ends]

    monkeypatch.setattr("ownvoice_tools.server.service.IDLE_S", 0.2)
    assert asyncio.run(asyncio.wait_for(wait_for_ends(), 60)) == [b""] * 3


@pytest.mark.slow
def test_a_quiet_socket_stays_and_one_that_answers_no_ping_gives_way(tiny, monkeypatch):
    async def converse():
        async with (
            listening(Service(tiny, 2), Access(), HERE, HERE, Ports(None, 0, None)) as ports,
            aiohttp.ClientSession() as session,
        ):
            url = f"ws://{HERE}:{ports.vosk}"
            async with async_connect(url) as answering:
                await (await answering.ping())
                mute = await session.ws_connect(url, autoping=False)  # as Asterisk between prompts
                await asyncio.sleep(1.5)
                await mute.send_bytes(bytes(320))
                assert (await mute.receive()).type == aiohttp.WSMsgType.PING
                while (reply := await mute.receive()).type == aiohttp.WSMsgType.PING:
                    pass
                assert reply.json() == {"partial": ""}
                with pytest.raises(InvalidStatus, match="503"):
                    await async_connect(url)
                await asyncio.sleep(1.5)
                async with async_connect(url) as new:
                    assert {each.type async for each in mute} <= {
                        aiohttp.WSMsgType.PING,
                        aiohttp.WSMsgType.ERROR,
                    }
                    with pytest.raises(InvalidStatus, match="503"):
                        await async_connect(url)
                    for each in (answering, new):
                        await each.send('{"eof": 1}')
                        assert json.loads(await each.recv()) == {"text": ""}

    monkeypatch.setattr("ownvoice_tools.server.service.IDLE_S", 1)
    asyncio.run(asyncio.wait_for(converse(), 60))


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [True, False])
def test_wyoming_is_announced_only_when_others_can_reach_it(tiny, monkeypatch, is_open):
    """Loopback stands in for the network, so that nothing leaves this machine."""
    kind = "_wyoming._tcp.local."

    async def browse():
        async with (
            AsyncZeroconf([HERE]) as peer,
            listening(Service(tiny, 1), Access(), HERE, HERE, Ports(None, None, 0)) as ports,
        ):
            names = set()
            await peer.async_add_service_listener(
                kind, Mock(add_service=lambda *a: names.add(a[2]))
            )
            await asyncio.sleep(1.5)
            found = [await peer.async_get_service_info(kind, name) for name in [*names]]
            return [each.parsed_addresses() for each in found if each.port == ports.wyoming]

    if is_open:
        monkeypatch.setattr("ownvoice_tools.server.listeners.is_loopback", lambda _: False)
    assert asyncio.run(browse()) == [[HERE]] * is_open


def test_every_language_of_whisper_is_known_by_its_name_and_its_code():
    from transformers.models.whisper.tokenization_whisper import LANGUAGES, TO_LANGUAGE_CODE

    for name, code in TO_LANGUAGE_CODE.items():
        assert {*map(language_code, (name, name.title(), code, f"{code}-XX"))} == {code}
    assert {code: language_name(code) for code in LANGUAGES} == LANGUAGES
    assert [*map(language_code, ("", " ", "nb_NO"))] == ["", "", "no"]


def test_reset_gives_the_text_and_goes_on_and_eof_closes(server):
    with connect(server.vosk) as client:
        client.send('{"config":{"sample_rate":16000}}')
        for sentence, command in zip(SENTENCES, ['{"reset":1}', '{ "eof"\n: 1 }'], strict=False):
            client.send(to_pcm(speak(sentence)))
            client.recv(180)
            client.send(command)
            assert says(json.loads(client.recv(180))["text"], sentence)
        with pytest.raises(ConnectionClosed, match="1000"):
            client.recv(60)


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        ("hello", "binary frames"),
        ('{"config": 5}', "a config is like"),
        ('{"config": {"sample_rate": 1}}', "sample_rate must be"),
        ('{"config": {"phrase_list": "go"}}', "must be a list"),
        (bytes(2**20 + 2), "1009"),
    ],
    ids=range(5),
)
def test_a_bad_vosk_message_closes_with_its_reason(server, message, reason):
    with connect(server.vosk) as client, pytest.raises(ConnectionClosed, match=reason):
        client.send(message)
        client.recv(60)


def test_wyoming_describes_itself_and_streams_to_the_very_last_word(server):
    (program,) = Info.from_event(*wyoming(server.wyoming, Describe(), until="info")).asr
    assert program.supports_transcript_streaming
    assert {"en", "de"} <= set(program.models[0].languages)
    speech = np.concatenate([talk(SENTENCES[:1]), speak(SENTENCES[1])[: -RATE // 4]])
    data = to_pcm(np.repeat(soxr.resample(speech, RATE, 22050), 2))
    chunks = [AudioChunk(22050, 2, 2, data[at : at + 88_202]) for at in range(0, len(data), 88_202)]
    start = Transcribe(language="en-US"), AudioStart(22050, 2, 2)
    events = wyoming(server.wyoming, *start, *chunks, AudioStop(), until="transcript-stop")
    begun, *so_far, whole, _ = events
    assert (begun.type, whole.type) == ("transcript-start", "transcript")
    assert says(whole.data["text"], " ".join(SENTENCES[:2]))
    assert so_far[0].data["text"] != so_far[-1].data["text"] == whole.data["text"]


@pytest.mark.parametrize(
    "line", [b"POST / HTTP/1.1", b'{"type": "audio-chunk", "payload_length": 9999999999}', b"[]"]
)
def test_a_bad_wyoming_event_gets_an_error(server, line):
    with raw(server.wyoming) as client:
        client.sendall(line + b"\n")
        assert json.loads(client.makefile("rb").readline())["type"] == "error"


def test_the_openai_client_gets_every_format(server, tmp_path, tiny):
    path = write_audio(tmp_path / "a.mp3", speak(SENTENCES[0]), "libmp3lame")
    with openai.OpenAI(base_url=f"{server.http}/v1", api_key="none", max_retries=0) as client:

        def create(file=path, **more):
            return client.audio.transcriptions.create(model="whisper-1", file=file, **more)

        assert says(create(language="en", prompt="x").text, SENTENCES[0])
        assert says(create(response_format="text", language=""), SENTENCES[0])
        large = write_audio(tmp_path / "b.wav", speak(SENTENCES[0]), rate=48000).read_bytes()
        assert says(create(('a; name="b"; c;.wav', large), language="English").text, SENTENCES[0])
        with pytest.raises(openai.BadRequestError, match='"prompt" has over'):
            create(prompt="x" * 200_000)
        assert create(response_format="srt").startswith("1\n00:00:00,")
        verbose = create(response_format="verbose_json", timestamp_granularities=["word"])
        assert (len(verbose.words), verbose.segments[0].text) == (7, verbose.text)
        assert verbose.language == "english"
        (segment,) = type(verbose).model_validate(verbose.to_dict(), strict=True).segments
        assert tiny.tokens.decode(segment.tokens) == verbose.text
        assert -1 < segment.avg_logprob < 0 < segment.compression_ratio < 2.4
        delta, done = create(stream=True)
        assert delta.delta == done.text == verbose.text
        assert [each.id for each in client.models.list()] == ["tiny"]
        with pytest.raises(openai.BadRequestError, match="the upload cannot be read as audio"):
            create(("a.wav", b"no audio"))
        with pytest.raises(openai.BadRequestError, match="no language"):
            create(language="xx")
        with pytest.raises(openai.BadRequestError, match="no language"):
            create(extra_body={"languages": ["en", "xx"]})
        assert create(extra_body={"languages": ["de", "en"]}).to_dict()["languages"] == [
            {"code": "en"}
        ]
        with pytest.raises(openai.BadRequestError, match="over 2,000 fields"):
            create(extra_body={"keywords": ["x"] * 2000})
    route = "/v1/audio/transcriptions"
    assert status_of(server.http, route, "POST", Content_Length=str(10**9)) == 413
    assert status_of(server.http, route, "POST") == 400


def test_an_upload_is_in_no_file_that_a_killed_server_would_leave(tmp_path, monkeypatch):
    class Looking(Scripted):
        def listener(self, start_s=0):
            left.extend(path for path in temporary.rglob("*") if path.is_file())
            return super().listener(start_s)

    async def upload():
        service = Service(Looking("Heard."), 1)
        async with (
            listening(service, Access(), HERE, HERE, Ports(0, None, None)) as ports,
            aiohttp.ClientSession(f"http://{HERE}:{ports.http}") as session,
        ):
            form = aiohttp.FormData()
            form.add_field("file", sound, filename="a.wav")
            return await (await session.post("/v1/audio/transcriptions", data=form)).json()

    left = []
    sound = write_audio(tmp_path / "a.wav", speak(SENTENCES[0])).read_bytes()
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    assert asyncio.run(upload()) == {"text": "Heard."}
    assert left == []


def test_a_prompt_and_wyomings_names_favour_their_words_for_one_request(server, tmp_path):
    spoken, name = speak("Please send the report to Zyntrix before noon."), "Zyntrix"
    path = write_audio(tmp_path / "a.wav", spoken)
    with openai.OpenAI(base_url=f"{server.http}/v1", api_key="none", max_retries=0) as client:
        create = partial(client.audio.transcriptions.create, model="whisper-1", file=path)
        assert name in create(prompt=f"We met. Before that, we had a long talk with {name}.").text
        assert name not in create().text
        keywords = [*(f"Product {number}" for number in range(200)), "", name]
        assert name in create(extra_body={"keywords": keywords}).text
    audio = AudioStart(RATE, 2, 1), AudioChunk(RATE, 2, 1, to_pcm(spoken)), AudioStop()
    for names, found in ((["", "x" * 200, name], True), (None, False)):
        asked = Transcribe(transcript_names=names)
        *_, whole = wyoming(server.wyoming, asked, *audio, until="transcript")
        assert (name in whole.data["text"]) == found


def test_hints_add_to_the_glossary_and_leave_common_words_out(tiny):
    hints = of_prompt(
        "Hello, the Names are: Digique Plus, GPT-4.5, and ZyntriQix is one too.", tiny
    )
    assert set(hints) == {"Digique", "Digique Plus", "GPT-4.5", "ZyntriQix"}
    own = tiny.with_options(SearchOptions(glossary=("Kathrynne",)))
    assert favouring(own, hints).options == SearchOptions(glossary=("Kathrynne",), hints=(*hints,))
    assert not own.options.hints


def test_a_bundle_without_a_tokenizer_spells_hints_as_the_tokenizer_does(tiny, tmp_path):
    shutil.copy(tiny.network.folder / "tokens.json", tmp_path)
    alone = Tokens(tmp_path, "en")
    for text in (*SENTENCES, "Kathrynne's GPT-4.5, ZyntriQix_2024!", "Größe, свет и 日本語"):
        assert alone.encode(text) == tiny.tokens.encode(text)


def test_foreign_hosts_and_origins_are_refused(server):
    assert status_of(server.http, Origin=server.http) == 200
    assert status_of(server.http, "/", Host="localhost:1") == 200
    assert status_of(server.http, "/", Host="evil.example") == 403
    assert status_of(server.http, Origin="http://evil.example") == 403
    assert status_of(server.http, Origin="null") == 403
    assert status_of(server.http, "/api/state", Sec_Fetch_Site="cross-site") == 403
    assert status_of(server.http, "/api/versions/0", "POST") == 400  # it was not told to learn
    with pytest.raises(InvalidStatus, match="403"):
        connect(server.vosk, origin="http://evil.example")


def test_eight_clients_get_their_own_text_beside_a_silent_and_a_vanished_one(server):
    texts = [*SENTENCES, *COMMANDS[:4]]
    speech = [speak(each) for each in texts]
    with connect(server.vosk), raw(server.http) as slow, raw(server.wyoming) as gone:
        slow.sendall(b"POST /v1/audio/transcriptions HTTP/1.1\r\n")
        gone.sendall(b'{"type": "audio-chunk", "payload_length": 1000}\nabc')
        gone.close()
        with ThreadPoolExecutor(8) as pool:
            heard = list(pool.map(lambda samples: vosk_text(server.vosk, samples), speech))
    assert [min(texts, key=lambda text: word_errors(text, each)) for each in heard] == texts


@pytest.mark.slow
def test_a_token_is_needed_everywhere_and_a_full_server_says_so(home, grammar):
    with serving(
        home, "--grammar", grammar, "--token", "s3cret-token", "--max-clients", 1
    ) as server:
        assert status_of(server.http) == status_of(server.http, Authorization="Bearer no") == 401
        assert status_of(server.http, Authorization="Bearer s3cret-token") == 200
        with pytest.raises(InvalidStatus, match="401"):
            connect(server.vosk)
        url = f"{server.vosk}/?token=s3cret-token"
        assert vosk_text(url, speak("good morning"), phrase_list=["good morning", "hello"]) == (
            "good morning"
        )
        with connect(url):
            with pytest.raises(InvalidStatus, match="503"):
                connect(url)
            (answer,) = wyoming(server.wyoming, Describe(), until="info")
            assert "--max-clients" in answer.data["text"]


def test_another_address_needs_a_token_and_a_taken_port_is_explained(refused, grammar):
    assert "needs a token" in refused("serve", "--host", "0.0.0.0")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "--port" in refused("serve", "--grammar", grammar, "--port", port)


@pytest.mark.slow
def test_a_profile_learns_only_when_the_server_is_told_to(home, grammar):
    speech = np.concatenate([speak(COMMANDS[0]), silence(1)])
    with serving(home, "--grammar", grammar, "--profile", "p", "--learn") as server:
        assert vosk_text(f"{server.vosk}/?token={server.token}", speech) == COMMANDS[0]
    with serving(home, "--profile", "p") as server:
        own = {"Authorization": f"Bearer {server.token}"}
        assert status_of(server.http, "/api/utterances/1/audio", **own) == 400
        assert status_of(server.http, "/api/exports/profile", "POST", **own) == 400
        assert vosk_text(server.vosk, speech, phrase_list=["yes", "[unk]"]) == "[unk]"
        assert vosk_text(f"{server.vosk}/?token={server.token}", speech) == COMMANDS[0]
    assert [each.heard for each in Profile("p").utterances.all()] == COMMANDS[:1]
    assert len(session_folders()) == 1


def test_a_vosk_client_can_set_the_pause(server):
    audio = talk(["We are going", "to the station."], 1.5)
    texts = [
        [
            r["text"]
            for r in vosk_replies(server.vosk, audio, sample_rate=RATE, **config)
            if r.get("text")
        ]
        for config in ({}, {"pause": 2.5})
    ]
    assert texts == [["we are going", "to the station"], ["we are going to the station"]]
