"""What the words in a table's cells mean, as `columns.words` spells them."""


def _any_of(text: str) -> frozenset[str]:
    return frozenset(text.split(","))


YES = _any_of("1,1 0,true,t,yes,y,x,on,ja,wahr,oui,vrai,si,sim,tak,是")
NO = _any_of("0,0 0,false,f,no,n,off,nein,falsch,non,faux,nao,nie,否")
# A cell that carries no traffic just now.
OFF = _any_of(
    "locked,blocked,disabled,down,off air,offair,inactive,deactivated,deactive,unavailable,out of service,oos,halted,"
    "not available,not in service,outage,"
    "asleep,sleep,sleeping,dormant,shutdown,shut down,switched off,energy saving,isenergysaving,未激活,去激活,闭塞"
)
# Under a heading such as "Energy saving", a word like "off" or "disabled" is about the saving, and the cell is awake.
SAVING_OFF = NO | _any_of("disabled,inactive,deactivated,deactive,awake,未激活,去激活")
ASLEEP = (YES | OFF) - SAVING_OFF
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "nil", "none", "null", "#n/a", "<na>", "\\n"}  # noqa: RUF001
_MISSING |= {"/0", "div0", "div/0", "#div/0", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "n/d", "no data"}


def is_missing(text: str) -> bool:
    """Whether the cell is empty or says that there is no value."""
    return text.lower() in _MISSING
