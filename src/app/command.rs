//! Everything that can be asked for by name. One table gives menus, buttons, the palette and the keyboard their words.

use egui::{Context, Event, Key, KeyboardShortcut, Modifiers, ThemePreference};

/// What the pointer does on the canvas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Select,
    Wall,
    Room,
    Arc,
    Door,
    Window,
    Obstacle,
    Area,
    Zone,
    Hole,
    Slab,
    Transmitter,
    Label,
    Ruler,
    Scale,
    Align,
    Route,
    Box,
    Magnifier,
}

/// A tab's place in the row of tabs, and its words. Its button, shortcut and palette entry follow from these.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TabEntry {
    pub index: usize,
    pub name: &'static str,
    pub tip: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    New,
    Open,
    Gallery,
    Save,
    SaveAs,
    AddBackground,
    ImportSurvey,
    ExportReport,
    LoadAntenna,
    ExportDxf,
    ExportOpenIntent,
    ExportSionna,
    ExportEkahau,
    Export,
    ExportDrawing,
    ExportSchedule,
    ExportMap,
    ExportView,
    ExportFrame,
    ExportAnimation,
    ExportField,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    SelectAll,
    SelectSameType,
    Split,
    Join,
    Reverse,
    RotateLeft,
    RotateRight,
    MirrorHorizontal,
    MirrorVertical,
    AddStorey,
    CopyStorey,
    DeleteStorey,
    RaiseStorey,
    LowerStorey,
    StoreyAbove,
    StoreyBelow,
    Fit,
    Toggle3d,
    ToggleSlice,
    ToggleGrid,
    ToggleGhost,
    ToggleUnits,
    ToggleOwnDialog,
    Theme(ThemePreference),
    LoadProfile,
    ShowTab(TabEntry),
    Use(Tool),
    PlayPause,
    Step,
    StepBack,
    Restart,
    Palette,
    Shortcuts,
    About,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub command: Command,
    pub label: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
    pub tip: &'static str,
}

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

const fn named(command: Command, label: &'static str, tip: &'static str) -> Entry {
    Entry { command, label, shortcut: None, tip }
}

const fn keyed(command: Command, modifiers: Modifiers, key: Key, label: &'static str, tip: &'static str) -> Entry {
    Entry { shortcut: Some(KeyboardShortcut::new(modifiers, key)), ..named(command, label, tip) }
}

#[rustfmt::skip]
const TABLE: &[Entry] = {
    use Command::*;
    &[
        keyed(New, CTRL, Key::N, "New plan", "Start a blank plan"),
        keyed(Open, CTRL, Key::O, "Open…", "Open a plan, or import a CAD drawing, a PDF, a picture, or an Ekahau or OpenIntent project"),
        named(Gallery, "Gallery of waves…", "Open a textbook experiment, such as refraction or a steered array"),
        keyed(Save, CTRL, Key::S, "Save", "Save the plan"),
        keyed(SaveAs, CTRL_SHIFT, Key::S, "Save as…", "Save the plan under another name"),
        keyed(AddBackground, CTRL, Key::B, "Background image…", "Put a PNG or JPEG under this storey, to draw over"),
        keyed(Export, CTRL, Key::E, "Export what is shown…", "Write the map, plot, drawing or animation of this tab"),
        named(ExportMap, "Export map…", "Write coverage maps as PNG, SVG, PDF, CSV or NPY, or copy one"),
        named(ExportDrawing, "Export installation drawing…", "Write this storey with its numbered access points as PDF, PNG or SVG"),
        named(ExportSchedule, "Export schedule…", "Write the access points and the bill of materials as xlsx, or the first as CSV"),
        keyed(ExportView, CTRL_SHIFT, Key::E, "Export 3-D view…", "Write the building as it is seen in 3-D as a PNG picture"),
        named(ExportFrame, "Export frame…", "Write the waves as they are now as PNG, SVG or PDF"),
        named(ExportAnimation, "Export clip…", "Write the travelling waves as GIF, MP4, WebM or numbered PNGs"),
        named(ExportField, "Export complex field…", "Write the waves' steady field as NPY or CSV"),
        named(ImportSurvey, "Import survey…", "Read measured signal from a CSV or xlsx table"),
        named(ExportReport, "Export report…", "Write a PDF with the verdict, the maps, the schedule and the bill of materials"),
        named(LoadAntenna, "Load antenna pattern…", "Read an MSI Planet file, and give it to the selected transmitters"),
        named(ExportDxf, "Export as DXF…", "Write this storey's walls and access points for a CAD program"),
        named(ExportOpenIntent, "Export as OpenIntent…", "Write the plan for other Wi-Fi planners"),
        named(ExportSionna, "Export for Sionna RT…", "Write the building as a Mitsuba scene with its radio materials"),
        named(ExportEkahau, "Export for Ekahau…", "Write an .esx: the imported project with your access points, or a new one"),
        keyed(Quit, CTRL, Key::Q, "Quit", "Close Wavefloor"),
        keyed(Undo, CTRL, Key::Z, "Undo", "Take back the last change"),
        keyed(Redo, CTRL_SHIFT, Key::Z, "Redo", "Make the change again"),
        keyed(Cut, CTRL, Key::X, "Cut", "Copy the selection and remove it"),
        keyed(Copy, CTRL, Key::C, "Copy", "Copy the selection"),
        keyed(Paste, CTRL, Key::V, "Paste", "Paste at the pointer, or in place on another storey"),
        keyed(Duplicate, CTRL, Key::D, "Duplicate", "Add a copy of the selection beside it"),
        keyed(Delete, PLAIN, Key::Delete, "Delete", "Remove the selection"),
        keyed(SelectAll, CTRL, Key::A, "Select all", "Select everything on this storey"),
        keyed(SelectSameType, CTRL_SHIFT, Key::A, "Select same type", "Select every wall of the selected walls' types"),
        keyed(Split, PLAIN, Key::S, "Split wall", "Cut the selected wall in two, at the pointer or else the middle"),
        keyed(Join, PLAIN, Key::J, "Join walls", "Make one wall of selected walls that run on in a straight line"),
        named(Reverse, "Flip layers", "Swap the selected walls' left and right faces"),
        keyed(RotateLeft, SHIFT, Key::E, "Rotate left", "Turn the selection by 90° anticlockwise"),
        keyed(RotateRight, PLAIN, Key::E, "Rotate right", "Turn the selection by 90° clockwise"),
        keyed(MirrorHorizontal, SHIFT, Key::H, "Mirror left–right", "Swap the selection's left and right"),
        keyed(MirrorVertical, SHIFT, Key::V, "Mirror top–bottom", "Swap the selection's top and bottom"),
        keyed(Use(Tool::Select), PLAIN, Key::V, "Select tool", "Select and move things"),
        keyed(Use(Tool::Wall), PLAIN, Key::W, "Wall tool", "Draw a chain of walls"),
        keyed(Use(Tool::Room), PLAIN, Key::R, "Room tool", "Draw a rectangular room"),
        keyed(Use(Tool::Arc), PLAIN, Key::A, "Arc tool", "Draw a curved wall"),
        keyed(Use(Tool::Door), PLAIN, Key::D, "Door tool", "Put a door or a doorway in a wall"),
        keyed(Use(Tool::Window), PLAIN, Key::N, "Window tool", "Put a window in a wall"),
        keyed(Use(Tool::Obstacle), PLAIN, Key::O, "Obstacle tool", "Draw a column, a cabinet or a rack"),
        keyed(Use(Tool::Area), PLAIN, Key::Z, "Area tool", "Draw an area that weakens the signal by some dB a metre"),
        keyed(Use(Tool::Zone), SHIFT, Key::Z, "Zone tool", "Mark an area to be covered, or one to be left out"),
        keyed(Use(Tool::Hole), PLAIN, Key::H, "Hole tool", "Cut an atrium, a stairwell or a shaft in the floor or the ceiling"),
        keyed(Use(Tool::Slab), PLAIN, Key::B, "Slab tool", "Draw the outline of a floor, a mezzanine or a roof"),
        keyed(Use(Tool::Transmitter), PLAIN, Key::T, "Transmitter tool", "Place an access point"),
        keyed(Use(Tool::Label), PLAIN, Key::L, "Label tool", "Name a room"),
        keyed(Use(Tool::Ruler), PLAIN, Key::M, "Ruler", "Measure a distance"),
        keyed(Use(Tool::Scale), PLAIN, Key::K, "Scale background", "Scale the picture from two points and their distance"),
        keyed(Use(Tool::Align), SHIFT, Key::M, "Align storey", "Move and turn the whole storey to match the one below"),
        named(AddStorey, "Add storey", "Add an empty storey above this one"),
        named(CopyStorey, "Copy storey", "Add a copy of this storey above it"),
        named(DeleteStorey, "Delete storey", "Remove this storey"),
        named(RaiseStorey, "Move storey up", "Swap this storey with the one above"),
        named(LowerStorey, "Move storey down", "Swap this storey with the one below"),
        keyed(StoreyAbove, PLAIN, Key::PageUp, "Storey above", "Show the storey above"),
        keyed(StoreyBelow, PLAIN, Key::PageDown, "Storey below", "Show the storey below"),
        keyed(Use(Tool::Route), PLAIN, Key::U, "Draw route", "Draw a line along which loss and delay spread are plotted"),
        named(Use(Tool::Box), "Draw box", "Solve only a part of the floor, and leave out what is beyond it"),
        keyed(Use(Tool::Magnifier), PLAIN, Key::Q, "Magnifier", "Draw a box, and see the true-frequency field that arrives there from the whole floor"),
        named(LoadProfile, "Load a profile…", "Read the terrain from a table of range_m and height_m"),
        keyed(Fit, PLAIN, Key::F, "Zoom to fit", "Show the whole storey, or in 3-D the whole building"),
        keyed(Toggle3d, PLAIN, Key::F3, "3-D view", "Switch between one storey from above and the whole building in 3-D"),
        keyed(ToggleSlice, PLAIN, Key::X, "Upright slice", "Show the map over height in 3-D, on a plane that you can move and turn"),
        keyed(ToggleGrid, PLAIN, Key::G, "Grid", "Show the grid and snap to it"),
        named(ToggleGhost, "Ghost of the storey below", "Show the storey below faintly, and snap to it"),
        named(ToggleUnits, "Feet and inches", "Show and type lengths in feet and inches"),
        named(ToggleOwnDialog, "Built-in file dialog", "Use Wavefloor's file dialog in place of the desktop's"),
        named(Theme(ThemePreference::System), "System theme", "Follow the desktop's light or dark theme"),
        named(Theme(ThemePreference::Light), "Light theme", "Use light colours"),
        named(Theme(ThemePreference::Dark), "Dark theme", "Use dark colours"),
        keyed(PlayPause, PLAIN, Key::P, "Play or pause", "Start or stop the waves"),
        keyed(Step, PLAIN, Key::Period, "Step", "Move the waves on by one frame"),
        keyed(StepBack, PLAIN, Key::Comma, "Step back", "Move the waves back by one frame"),
        keyed(Restart, PLAIN, Key::Home, "Restart", "Start the waves again"),
        keyed(Palette, CTRL, Key::K, "Command palette…", "Find any command by name"),
        keyed(Shortcuts, PLAIN, Key::F1, "Shortcuts", "List the keys and pointer gestures"),
        named(About, "About Wavefloor", "Version and licences"),
    ]
};

/// The keys 1 to 9.
pub const DIGITS: [Key; 9] =
    [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7, Key::Num8, Key::Num9];

/// Every command, with those that show these tabs.
pub fn entries(tabs: &[TabEntry]) -> Vec<Entry> {
    TABLE.iter().copied().chain(tabs.iter().map(|&tab| Command::ShowTab(tab).entry())).collect()
}

/// Second keys that people's hands know.
const ALIASES: [(Modifiers, Key, Command); 2] =
    [(CTRL, Key::Y, Command::Redo), (PLAIN, Key::Backspace, Command::Delete)];

impl Command {
    fn entry(self) -> Entry {
        if let Self::ShowTab(tab) = self {
            let shortcut = DIGITS.get(tab.index).map(|&digit| KeyboardShortcut::new(CTRL, digit));
            return Entry { command: self, label: tab.name, shortcut, tip: tab.tip };
        }
        *TABLE.iter().find(|entry| entry.command == self).expect("every command is in the table")
    }

    pub fn label(self) -> &'static str {
        self.entry().label
    }

    pub fn format_shortcut(self, context: &Context) -> String {
        self.entry().shortcut.map(|shortcut| context.format_shortcut(&shortcut)).unwrap_or_default()
    }

    pub fn tooltip(self, context: &Context) -> String {
        let Entry { tip, shortcut, .. } = self.entry();
        if shortcut.is_some() { format!("{tip} ({})", self.format_shortcut(context)) } else { tip.into() }
    }

    /// The command that an input event stands for.
    pub fn of_event(event: &Event, tabs: &[TabEntry]) -> Option<Self> {
        match event {
            Event::Cut => Some(Self::Cut),
            Event::Copy => Some(Self::Copy),
            Event::Paste(_) => Some(Self::Paste),
            Event::Key { key, pressed: true, modifiers, .. } => {
                let keys = entries(tabs)
                    .into_iter()
                    .filter_map(|entry| entry.shortcut.map(|it| (it.modifiers, it.logical_key, entry.command)));
                keys.chain(ALIASES)
                    .find(|(wanted, known, _)| known == key && modifiers.matches_exact(*wanted))
                    .map(|(.., command)| command)
            }
            _ => None,
        }
    }

    /// Whether it also works while a text field has the keyboard.
    pub fn is_global(self) -> bool {
        matches!(
            self,
            Self::New | Self::Open | Self::Save | Self::SaveAs | Self::Quit | Self::Palette | Self::ShowTab(_)
        )
    }

    /// Whether a tab carries it out. It is then available only while some tab offers it.
    pub fn belongs_to_a_tab(self) -> bool {
        use Command::*;
        matches!(
            self,
            ImportSurvey
                | ExportReport
                | ExportMap
                | ExportFrame
                | ExportAnimation
                | ExportField
                | LoadProfile
                | PlayPause
                | Step
                | StepBack
                | Restart
                | Use(Tool::Route | Tool::Box | Tool::Magnifier)
        )
    }
}
