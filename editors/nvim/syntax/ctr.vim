if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "ctr"

" Most keywords may also be names, so they count only at the start of a statement.
let s:start = '\%(\%(^\|[;{}]\)\s*\)\@40<=\<'
let s:before_name = '\>\ze\s\+\%(\%(and\|or\)\>\)\@!\%(\k\|"\)'

syntax match ctrOperator /[-+*\/%^'<>=!≤≥−×·→]/
syntax match ctrNumber /\%(\<\d[0-9_]*\%(\.[0-9_]*\)\=\|\k\@1<!\.\d[0-9_]*\)\%([eE][-+]\=\d\+\)\=/ nextgroup=ctrUnit skipwhite
syntax region ctrUnit start=/\[/ end=/\]\|$/ contained oneline
syntax match ctrFunction /\.\@1<!\<\%(abs\|min\|max\|clamp\|sum\|len\|rows\|cols\|eye\|zeros\|ones\|diag\|inv\|expm\|sqrt\|exp\|log\|sin\|cos\|tan\|load\|der\|always\|eventually\)\ze\s*(/
syntax keyword ctrTime k
syntax keyword ctrLogic and or
syntax match ctrLogic /\.\@1<!\<not\>\ze\s\+\%(\%(and\|or\)\>\)\@!\%(\k\|(\)\|¬/
syntax keyword ctrConditional if else
syntax match ctrConditional /\.\@1<!\<then\>\ze\%(\s\+\%(\k\|[-([.]\)\|\s*$\)/
syntax match ctrBoolean /\.\@1<!\<\%(true\|false\)\>/
syntax keyword ctrRepeat for
syntax match ctrRepeat /\%(\%(\<for\s\+\|\[\s*\)\k\+\s\+\)\@60<=in\>/

execute 'syntax match ctrClause /' . s:start . '\%(assume\|guarantee\|law\|invariant\)\>\%(\s*[].,;)*<>=]\)\@!/ nextgroup=ctrLabel skipwhite'
execute 'syntax match ctrDeclaration /' . s:start . '\%(const\|let\|unit\|connect\)' . s:before_name . '/'
execute 'syntax match ctrDefinition /' . s:start . '\%(contract\|system\|model\|enum\|check\)' . s:before_name . '/ nextgroup=ctrName skipwhite'
execute 'syntax match ctrRepeat /' . s:start . 'sampled\>\ze\s\+\%(\%(and\|or\)\>\)\@!\%(\k\|[(.]\)/'
execute 'syntax match ctrImport /' . s:start . 'import' . s:before_name . '/'
execute 'syntax region ctrPorts matchgroup=ctrDeclaration start=/' . s:start . '\%(strict\s\+in\|in\|out\|var\)' . s:before_name . '/ matchgroup=NONE end=/;\|$/ keepend contains=ctrPortUnit,@ctrInline'
execute 'syntax match ctrDeclaration /' . s:start . 'part' . s:before_name . '/'
syntax match ctrDefinition /\<\%(refines\|satisfies\)\>\ze\s\+\k/ nextgroup=ctrName skipwhite
syntax match ctrImport /\<as\>\ze\s\+\k\+\s*;/
syntax match ctrLabel /\k\+\ze\s*:/ contained
syntax match ctrName /\k\+\%(\.\k\+\)\=/ contained
syntax match ctrPortUnit /:\@1<=\%(\/[/*]\@!\|[^;/]\)\+/ contained

syntax region ctrPath start=/"/ end=/"/ oneline
syntax keyword ctrTodo TODO FIXME contained
syntax match ctrComment "//.*" contains=ctrTodo,@Spell
syntax match ctrDoc "////\@!.*" contains=ctrTodo,@Spell
syntax region ctrComment start="/\*" end="\*/" extend contains=ctrTodo,@Spell
syntax cluster ctrInline contains=ctrNumber,ctrOperator,ctrFunction,ctrComment,ctrDoc
syntax sync ccomment ctrComment minlines=100

highlight default link ctrBoolean Boolean
highlight default link ctrClause Statement
highlight default link ctrComment Comment
highlight default link ctrConditional Conditional
highlight default link ctrDeclaration Keyword
highlight default link ctrDefinition Structure
highlight default link ctrDoc SpecialComment
highlight default link ctrFunction Function
highlight default link ctrImport Include
highlight default link ctrLabel Label
highlight default link ctrLogic Keyword
highlight default link ctrName Identifier
highlight default link ctrNumber Number
highlight default link ctrOperator Operator
highlight default link ctrPath String
highlight default link ctrPortUnit Type
highlight default link ctrRepeat Repeat
highlight default link ctrTime Special
highlight default link ctrTodo Todo
highlight default link ctrUnit Type
