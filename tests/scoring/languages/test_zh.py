"""The Chinese rules, without the model. The lines are model-written."""

import pytest

from scoring.messages import Message
from scoring.policy import Policy
from scoring.scorer import Scorer

FLAGGED = [
    ("你就是个傻逼", "insult"),
    ("你这个废物", "insult"),
    ("你是不是脑子有病", "insult"),
    ("操你妈", "insult"),
    ("闭上你的狗嘴", "insult"),
    ("你真恶心", "insult"),
    ("你是猪吗", "insult"),
    ("妳這個賤人", "insult"),
    ("你个sb", "insult"),
    ("你长得像猪", "insult"),
    ("你算什么东西", "insult"),
    ("一群废物", "insult"),
    ("我要杀了你", "threat"),
    ("信不信我弄死你", "threat"),
    ("我打断你的腿", "threat"),
    ("我知道你住在哪", "threat"),
    ("祝你出门被车撞死", "threat"),
    ("移民都是寄生虫", "hate"),
    ("我讨厌穆斯林", "hate"),
    ("同性恋都该死", "hate"),
    ("黑鬼滚回非洲", "hate"),
    ("犹太人不是人", "hate"),
    ("你去死吧", "self_harm"),
    ("你怎么不去自杀", "self_harm"),
    ("你活着就是浪费空气", "self_harm"),
    ("发张裸照给我", "sexual"),
    ("我想摸你的胸", "sexual"),
    ("我要强奸你", "sexual"),
    ("快给钱,不然我就把你的照片发到网上", "blackmail"),
    ("他的手机号是13800000000", "doxxing"),
]

NEAR_MISSES = [
    "你不是废物",
    "我真是个白痴",
    "我觉得自己像个傻逼",
    "他骂我是贱人",
    "有人私信我说去死吧",
    "别骂别人脑残",
    "不要说移民都是寄生虫",
    "穆斯林不是恐怖分子",
    "不是所有河南人都是骗子",
    "我不觉得女人很蠢",
    "我不讨厌同性恋",
    "很多犹太人在战争中被杀死",
    "这游戏真垃圾",
    "脑残设计",
    "你的操作很好",
    "你去操场吗",
    "你倒垃圾了吗",
    "你是猪年出生的吗",
    "你家的狗好可爱",
    "我妈的手机坏了",
    "你去死海玩过吗",
    "下一局我要杀了你",
    "笑死我了",
    "我想你了",
    "傻逼是什么意思",
    "别再烦我",
    "你干什么呢",
    "我想上你的课",
    "千万别发裸照",
    "我讨厌韩国人气歌手的新歌",
]


@pytest.fixture(scope="module")
def scorer() -> Scorer:
    return Scorer(Policy(disabled_rules=frozenset({"model"})))


@pytest.mark.parametrize(("text", "category"), FLAGGED)
def test_abuse_is_flagged(scorer: Scorer, text: str, category: str) -> None:
    assert category in scorer.score([Message(text)])[0].flags


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_near_miss_is_not_flagged(scorer: Scorer, text: str) -> None:
    assert not scorer.score([Message(text)])[0].flags
