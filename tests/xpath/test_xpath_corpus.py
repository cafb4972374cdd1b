"""Ordinary queries on real documents equal lxml's, within a fifth of the default budget."""

from collections import Counter

from lxml_oracle import Twins
from support import shared_data

# libxml2 reads values such as "332E" as numbers, so the numeric queries leave those out.
QUERIES = """
/
.
..
/*
*
node()
//*
//node()
//@*
//text()
//comment()
//processing-instruction()
//LEAF
//LEAF/text()
//LEAF[1]
//LEAF[last()]
//LEAF[position() mod 7 = 2]
//LEAF[position() < 3][last()]
(//LEAF)[3]
(//LEAF)[last() - 1]
(//text())[position() > last() - 5]
/*/*[2]/*
/*/*[position() < 9]//LEAF
/*/*[position() < 9]//@*
/*/*[position() < 9]/descendant-or-self::*/*[1]
(//LEAF)[position() < 200]/..
(//LEAF)[position() < 200]/ancestor::*
(//LEAF)[position() < 200]/ancestor-or-self::*[2]
(//LEAF)[position() < 200]/following-sibling::*[1]
(//LEAF)[position() < 200]/preceding-sibling::node()[1]
(//LEAF)[position() < 200]/following::text()[2]
(//LEAF)[position() < 200]/preceding::*[3]
(//LEAF)[9]/following::*
(//LEAF)[30]/preceding::node()
(//@*)[position() < 200]/..
(//*)[position() < 300]/self::LEAF
(//LEAF)[position() < 99] | (//@*)[position() < 99] | /*
(//*)[@*]
//*[not(node())]
//*[count(*) > 3]
//*[count(@*) = 2]/@*[2]
//*[@* = '1']
//*[@lat > 52.37]
//*[not(*)][. >= 2024]
//*[not(*)][. != 'daily'][5]
//*[*[1] = *[last()]][count(*) < 4]
//*[text() and *]
//*[lang('ar')]
//*[@xml:lang]/@xml:lang
//*[local-name() = 'title']
//*[starts-with(local-name(), 'a')]
//*[namespace-uri() != namespace-uri(/*)]
//@*[contains(., 'e')]
//text()[contains(., 'the')]
//text()[contains(., 'في')]
//text()[normalize-space()]
//text()[string-length() > 100]
//text()[substring(., 2, 2) = '02']
//text()[substring-before(., '-') = 2026]
//text()[substring-after(., 'com/') = 'action']
//@*[translate(., 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ') = 'NAME']
(//@lon | //@Version)[round(.) = 1 or floor(. * 100) = 488 or ceiling(. * 100) = 490]
//@*[concat(local-name(), '=', .) = 'k=name']
(//LEAF)[position() < 50][. = (//LEAF)[2]]
count(//*)
count(//@*) div count(//node())
sum(//@*[. > 0 and . < 1000][not(contains(., 'E'))])
string(/)
string-length(/)
normalize-space(/)
translate(/, 'aeiouا', 'AEI')
local-name(//*[last()])
namespace-uri(/*)
boolean(//LEAF[3])
(//LEAF)[position() < 500] = //text()
(//LEAF)[position() < 500] != //LEAF
(//@*)[position() < 500] < (//text())[position() < 500]
""".strip().splitlines()


@shared_data.each_file("corpus")
def test_queries_equal_lxml(path):
    twins = Twins(path.read_bytes())
    commonest = Counter(e.tag for e in twins.ours.iter()).most_common(1)[0][0]
    uri, _, local = commonest.lstrip("{").rpartition("}")
    leaf, namespaces = (f"n:{local}", {"n": uri}) if uri else (local, None)
    for query in QUERIES:
        twins.check(query.replace("LEAF", leaf), namespaces, max_steps=4_000_000)
