//! What the start of a file has shown.

/// A plan for parsing a file, with what the user is told about its format.
pub struct Recognised<Plan> {
    pub plan: Plan,
    /// The name of the format, as `info` shows it.
    pub title: String,
    pub caveats: Vec<String>,
}

impl<Plan> Recognised<Plan> {
    pub fn map<Wider>(self, wrap: fn(Plan) -> Wider) -> Recognised<Wider> {
        Recognised { plan: wrap(self.plan), title: self.title, caveats: self.caveats }
    }
}
