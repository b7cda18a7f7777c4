"""Finding the columns of long and wide tables."""

from statistics import fmean

import pytest

from mrt.errors import UserError
from tests.mrt.tables.layouts import FOUR, NUMBERINGS, amounts, long, rounds_of, wide

IDS = [game.id for game in FOUR]
ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")
FOREIGN = {
    **NUMBERINGS,
    "another word for the round": lambda stem, n: f"{stem}_kolo{n}",
    "Roman": lambda stem, n: f"{stem}_{ROMAN[n - 1]}",
    "that word first": lambda stem, n: f"第{n}轮{stem}",
    "the number in the middle": lambda stem, n: f"TG_{stem}_{n}_punkte",
    "a wave behind": lambda stem, n: f"{stem}{n}_w2",
}


@pytest.mark.parametrize("stems", [("Einsatz", "Rückgabe"), ("投资", "返还"), ("Q5", "Q6")])
@pytest.mark.parametrize("numbering", FOREIGN)
def test_stated_stems_work_with_every_numbering(read, numbering, stems):
    if stems[0] == "Q5" and numbering in ("Inv1", "inv0", "a wave behind"):
        stems = ("Q5a", "Q6a")
    rows = wide(FOUR, "Kennung", FOREIGN[numbering], stems)
    games = read(rows, columns={"investment": stems[0], "return": stems[1]}).games
    assert (amounts(games), [game.id for game in games]) == (amounts(FOUR), IDS)


def test_the_first_column_can_stand_for_its_series(read):
    rows = wide(stems=("hin_", "her_"))
    assert amounts(read(rows, columns={"investment": "hin_1", "return": "her_1"}).games) == amounts(
        FOUR
    )


@pytest.mark.parametrize("numbering", ["Inv1", "inv.1"])
@pytest.mark.parametrize("summary", [fmean, sum])
def test_a_bare_name_that_sums_up_the_rounds_is_no_round(read, numbering, summary):
    header, *rows = wide(numbering=NUMBERINGS[numbering])
    rows = [[round(summary(r[1:11]), 2), round(summary(r[11:]), 2), 10, *r] for r in rows]
    assert amounts(read([["Inv", "Ret", "trials", *header], *rows]).games) == amounts(FOUR)


@pytest.mark.parametrize("extra", ["Ret123", "Ret_1_5", "Ret1to5", "Ret_mean", "Ret1_rt", "Inv15"])
def test_a_derived_column_is_no_round(read, extra):
    header, *rows = wide()
    assert amounts(read([[*header, extra], *([*r, 3.5] for r in rows)]).games) == amounts(FOUR)


def test_repeated_blocks_with_their_own_round_column_are_wide(read):
    names = [f"{name}.{n}" if n else name for n in range(10) for name in ("round", "inv", "ret")]
    rows = [[g.id, *(c for _, _, *cells in rounds_of([g]) for c in cells)] for g in FOUR]
    assert amounts(read([["id", *names], *rows]).games) == amounts(FOUR)


@pytest.mark.parametrize("name", ["Versuchsperson", "ResponseId", "VP-Nr.", "Name", ""])
def test_an_unusual_identifier_is_kept(read, name):
    assert [game.id for game in read(wide(name=name)).games] == IDS


def test_an_unusual_person_beside_a_games_number(read):
    rows = long("Kennung game round sent returned", lambda i, g, *m: ["ab"[i // 2], i % 2 + 1, *m])
    assert [game.id for game in read(rows).games] == ["a/1", "a/2", "b/1", "b/2"]


def test_a_roles_name_can_be_an_unnumbered_first_round(read):
    assert (
        read(wide(numbering=NUMBERINGS["inv, inv.1"], stems=("Investor", "Trustee"))).games == FOUR
    )


def test_a_trait_is_no_identifier(read):
    header, *rows = wide(name="age")
    source = read([header, *([30 + i, *row[1:]] for i, row in enumerate(rows))])
    assert [game.id for game in source.games] == ["1", "2", "3", "4"]
    assert "--game-column" in " ".join(source.notes)


@pytest.mark.parametrize("pair", ["ID", "dyad", "PairNr"])
def test_a_long_table_among_hundreds_of_items(read, pair):
    items = [f"{scale}{n}" for scale in ("INV", "tru_", "ret.", "BDI") for n in range(1, 201)]
    header = f"{pair} Investor_ID trustee.id trials investment return sex sex {' '.join(items)}"
    rows = long(header, lambda i, g, n, x, y: [g, f"a{i}", f"b{i}", n, x, y, 1, 2, *[3] * 800])
    games = read(rows).games
    assert (amounts(games), [game.id for game in games]) == (amounts(FOUR), IDS)
    assert [games[1].person(role).id for role in games[1].roles] == ["a1", "b1"]


def test_a_number_for_each_row_names_nobody(read):
    rows = long("id game round sent returned", lambda i, g, n, x, y: [10 * i + n, g, n, x, y])
    assert read(rows).games[0].person("investor").id == "p1/investor"


def test_amounts_are_preferred_to_a_ratio_beside_them(read):
    header = "game round sent Return(ratio) Return(points)"
    rows = long(header, lambda i, g, n, x, y: [g, n, x, x and y / x, y])
    assert amounts(read(rows).games) == amounts(FOUR)


def test_descriptions_below_the_header_are_passed_over(read):
    header, *rows = wide()
    described = [header, ["Who?", *["How much?"] * 20], ['{"ImportId":"QID1"}'] * 21, *rows]
    assert amounts(read(described).games) == amounts(FOUR)


def test_every_absent_column_is_named_at_once(read):
    with pytest.raises(UserError, match="--investment-column and --return-column and --group-col"):
        read(long("game round hin her", lambda i, *row: row), columns={"group": "site"})


def otree(apps):
    fields = ("player.id_in_group", "group.id_in_subsession", "group.hin", "group.her")
    header = [f"{app}.{n}.{field}" for app in apps for n in range(1, 11) for field in fields]
    rows = [["participant.code", "session.code", "survey.1.player.site", *header]]
    for i, game in enumerate(FOUR):
        for role in (1, 2):
            cells = [c for *_, x, y in rounds_of([game]) for c in (role, i % 2 + 1, x, y)]
            rows.append([f"c{i}{role}", "ab"[i // 2], f"site{role}", *cells * len(apps)])
    return rows


@pytest.mark.parametrize("prefix", ["", "group.", "tg.group.", "tg.1.group."])
def test_flags_reach_every_round_of_otrees_export(read, prefix):
    columns = {"investment": f"{prefix}hin", "return": f"{prefix}her", "group": "site"}
    games = read(otree(["tg"]), columns=columns).games
    assert amounts(games) == amounts(FOUR)
    assert [game.id for game in games] == ["a/1", "a/2", "b/1", "b/2"]
    assert (games[3].person("trustee").id, games[3].person("trustee").group) == ("c32", "site2")


def test_two_apps_with_a_game_need_a_choice(read):
    rows = otree(["tg", "again"])
    with pytest.raises(UserError, match="tg and again each hold a trust game"):
        read(rows, columns={"investment": "hin", "return": "her"})
    games = read(rows, columns={"investment": "again.1.group.hin", "return": "her"}).games
    assert amounts(games) == amounts(FOUR)
