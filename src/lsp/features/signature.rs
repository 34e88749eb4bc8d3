//! The parameters of the definition whose arguments are being typed.

use serde_json::{Value, json};

use super::describe::declaration;
use super::{At, RequestContext};
use crate::lsp::rpc::Reply;

pub fn signature(request: &RequestContext, at: At) -> Reply {
    let context = request.context_at(request.offset(at.position));
    let Some(call) = context.call() else { return Ok(Value::Null) };
    let parameters = request.analysis.symbols.parameters(call.definition);
    let mut label = format!("{}(", call.definition.name);
    let mut places = Vec::new();
    for (index, parameter) in parameters.iter().enumerate() {
        label += if index > 0 { ", " } else { "" };
        let start = label.encode_utf16().count();
        let text = declaration(request.analysis, parameter);
        label += &text;
        places.push(match request.client.takes_label_offsets {
            true => json!({ "label": [start, label.encode_utf16().count()] }),
            false => json!({ "label": text }),
        });
    }
    let mut signature = json!({ "label": label + ")", "parameters": places });
    if let Some(doc) = &call.definition.doc {
        signature["documentation"] = json!(**doc);
    }
    let named = parameters.iter().position(|it| Some(&*it.name) == call.label);
    let active = named.unwrap_or(call.position);
    Ok(json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": active }))
}
