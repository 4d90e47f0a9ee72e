<?xml version="1.0" encoding="utf-8"?>
<resources>
    <!-- Everywhere -->
    <string name="app_name">TapFS</string>
    <string name="import_into_app">Import into TapFS</string>
    <string name="add">Add</string>
    <string name="back">Back</string>
    <string name="cancel">Cancel</string>
    <string name="close">Close</string>
    <string name="create">Create</string>
    <string name="delete">Delete</string>
    <string name="details">Details</string>
    <string name="done">Done</string>
    <string name="edit">Edit</string>
    <string name="format">Format</string>
    <string name="go_on">Continue</string>
    <string name="more">More options</string>
    <string name="more_for">More options for %1$s</string>
    <string name="name">Name</string>
    <string name="ok">OK</string>
    <string name="part_of">%1$s of %2$s</string>
    <string name="read_only">Read-only</string>
    <string name="remove">Remove</string>
    <string name="rename">Rename</string>
    <string name="restore">Restore</string>
    <string name="save">Save</string>
    <string name="share">Share</string>
    <string name="size">Size</string>
    <string name="undo">Undo</string>
    <string name="undone">Undone</string>
    <string name="no_app">No app on this phone can do that</string>
    <plurals name="bytes">
        <item quantity="one">%1$,d byte</item>
        <item quantity="other">%1$,d bytes</item>
    </plurals>

    <!-- Work in progress -->
    <string name="working">Working…</string>
    <string name="adding">Adding…</string>
    <string name="checking">Checking…</string>
    <string name="creating">Creating…</string>
    <string name="exporting">Exporting…</string>
    <string name="long_work">Long jobs</string>
    <string name="notify_me">Show in notifications</string>
    <string name="importing">Importing…</string>
    <string name="preparing">Preparing…</string>
    <string name="saving">Saving…</string>
    <string name="unlocking">Unlocking…</string>

    <!-- Home -->
    <string name="tap_a_tag">Tap a tag</string>
    <string name="tap_a_tag_body">Hold it to the back of the phone to see its files.</string>
    <string name="nfc_off">NFC is off</string>
    <string name="nfc_off_body">Turn it on to read and write tags. Everything else works without it.</string>
    <string name="nfc_absent">This phone has no NFC</string>
    <string name="nfc_absent_body">Images and the practice tag work without it.</string>
    <string name="turn_on_nfc">Turn on NFC</string>
    <string name="try_practice">Try the practice tag</string>
    <string name="format_a_tag">Format a tag</string>
    <string name="recent_tags">Recent tags</string>
    <string name="images">Images</string>
    <string name="images_empty">Browse and edit NiceFS, EWFS, HeFS and SFS images, tag dumps and ZIP files. The original is never changed.</string>
    <string name="import_image">Import</string>
    <string name="new_image">New image</string>
    <string name="import_question">Import into TapFS?</string>
    <string name="import_question_body">Another app has sent this. TapFS would keep a copy of its own.</string>
    <string name="import_own">Another app has sent a file that is already in TapFS. To import it all the same, choose Import on the home screen.</string>
    <string name="nothing_to_import">Nothing to import: only files can be shared with TapFS</string>
    <plurals name="imported">
        <item quantity="one">%1$d image imported</item>
        <item quantity="other">%1$d images imported</item>
    </plurals>
    <string name="unnamed_tag">Unnamed tag</string>
    <string name="simulated">Simulated</string>
    <string name="encrypted">Encrypted</string>
    <string name="forget">Forget</string>
    <string name="forget_title">Forget “%1$s”?</string>
    <string name="forget_body">Its history and any changes not yet written are deleted from this phone. The tag itself stays as it is.</string>
    <string name="delete_image_body">The image and every edit made to it here are deleted from this phone. This cannot be undone. A file that it was imported from stays as it is.</string>

    <!-- Settings -->
    <string name="settings">Settings</string>
    <string name="fast_writes">Fast writes</string>
    <string name="fast_writes_body">Sends only the parts of a tag that change. This has not been tried on real tags yet.</string>
    <string name="launch_on_tap">Open on tap</string>
    <string name="launch_on_tap_body">Tapping a tag opens TapFS when the app is closed.</string>
    <string name="reset_practice">Reset the practice tag</string>
    <string name="reset_practice_body">Puts its sample files back, and deletes its history.</string>
    <string name="reset">Reset</string>
    <string name="practice_reset">The practice tag is as new</string>
    <string name="privacy">Privacy</string>
    <string name="privacy_body">TapFS has no network access, no account and no analytics. Tags and images are left out of cloud backups, so export what you want to keep.</string>
    <string name="version">Version</string>

    <!-- Formats -->
    <string name="format_nefs">For NFC tags: a few small files</string>
    <string name="format_nicefs">For OpenComputers disks: short names, files under 1 MB</string>
    <string name="format_ewfs">For embedded web servers: names are stored as hashes</string>
    <string name="format_hefs">General purpose: large files and folders</string>
    <string name="format_sfs">Encrypted with a password</string>
    <string name="form_zip">ZIP</string>
    <string name="form_zip_hint">Opens on any computer</string>
    <string name="form_hex">Hex text</string>
    <string name="form_hex_hint">The tag’s bytes, to paste into other tools</string>
    <string name="form_flipper">Flipper Zero</string>
    <string name="form_flipper_hint">A tag that a Flipper can write or emulate</string>
    <string name="export">Export</string>
    <string name="export_unencrypted">This export is not encrypted: anyone who gets it can read the files.</string>
    <string name="left_out">Not everything is in the export</string>
    <string name="save_to_phone">Save to phone</string>
    <string name="saved">Saved</string>
    <string name="copy_gone">The app was closed or the image was locked while you chose a place, so nothing was saved. Save it again.</string>
    <string name="open_with">Open with</string>
    <string name="documents_read_only">Files in TapFS can only be changed in TapFS</string>

    <!-- Browser -->
    <string name="search">Search</string>
    <string name="search_here">Search this folder</string>
    <string name="no_matches">Nothing found</string>
    <string name="no_matches_body">No name in this folder or below it has those words.</string>
    <string name="no_files">No files</string>
    <string name="no_files_body">Use + to add a file, a note or a folder.</string>
    <string name="no_folders">No folders here</string>
    <string name="no_file_system">No files here yet</string>
    <string name="no_file_system_body">There are only other records. Files can go after them, or in their place.</string>
    <string name="blank">Blank tag</string>
    <string name="blank_body">Give it a name, or use + to add a file or a note.</string>
    <string name="unreadable">Empty or unreadable</string>
    <string name="unreadable_body">Android found nothing it can read here. A new tag looks like this; on a used one, writing replaces whatever is there.</string>
    <string name="set_up">Set up for files</string>
    <string name="keep_records">Keep the other records</string>
    <string name="other_records">Other records</string>
    <string name="record_text">Text</string>
    <string name="record_link">Link</string>
    <string name="record_app">App</string>
    <string name="record_other">Data</string>
    <string name="kind_file">File</string>
    <string name="kind_folder">Folder</string>
    <string name="kind_generated">Made by the device on request</string>
    <string name="kind_symlink">Symbolic link</string>
    <string name="kind_special">Device node</string>
    <string name="unstored">Not stored until it holds a file</string>
    <string name="name_guessed">This name is a guess</string>
    <string name="name_unknown">Name not known</string>
    <string name="add_names">Add names from a list</string>
    <plurals name="named">
        <item quantity="one">%1$d name found</item>
        <item quantity="other">%1$d names found</item>
    </plurals>
    <string name="practice_banner">This tag is simulated, so you can try everything without a real one.</string>
    <string name="damage_found">Damage found</string>
    <string name="damage_body">Every file that is whole is shown, and can be saved.</string>
    <string name="review">Review</string>
    <string name="repair">Repair</string>
    <string name="save_repaired">Save a repaired copy</string>
    <string name="repaired_copy">This is the repaired copy</string>
    <string name="repair_staged">Repaired. Write the tag to keep it so.</string>
    <string name="check">Check for damage</string>
    <string name="no_damage">No damage found</string>

    <!-- Details -->
    <string name="type">Type</string>
    <string name="location">Location</string>
    <string name="created">Created</string>
    <string name="modified">Modified</string>
    <string name="permissions">Permissions</string>
    <string name="volume_name">Volume name</string>
    <string name="used">Used</string>
    <string name="last_used">Last used</string>
    <string name="tag_type">Tag type</string>
    <string name="serial_number">Serial number</string>
    <string name="kind_type2">NFC Forum Type 2</string>
    <string name="kind_type4">NFC Forum Type 4</string>
    <string name="kind_type5">NFC Forum Type 5</string>
    <string name="kind_classic">MIFARE Classic</string>
    <string name="kind_other">Other</string>

    <!-- Editing -->
    <string name="add_files">Add files</string>
    <string name="new_note">New note</string>
    <string name="new_folder">New folder</string>
    <string name="rename_volume">Rename volume</string>
    <string name="renamed">Renamed</string>
    <string name="move">Move</string>
    <string name="move_to">Move to…</string>
    <string name="move_here">Move here</string>
    <string name="select">Select</string>
    <string name="select_all">Select all</string>
    <plurals name="selected">
        <item quantity="one">%1$d selected</item>
        <item quantity="other">%1$d selected</item>
    </plurals>
    <plurals name="added">
        <item quantity="one">%1$d file added</item>
        <item quantity="other">%1$d files added</item>
    </plurals>
    <plurals name="moved">
        <item quantity="one">%1$d item moved</item>
        <item quantity="other">%1$d items moved</item>
    </plurals>
    <plurals name="deleted">
        <item quantity="one">%1$d item deleted</item>
        <item quantity="other">%1$d items deleted</item>
    </plurals>
    <plurals name="delete_many_title">
        <item quantity="one">Delete %1$d item?</item>
        <item quantity="other">Delete %1$d items?</item>
    </plurals>
    <string name="delete_one_title">Delete “%1$s”?</string>
    <string name="delete_from_tag_body">The tag changes when you write it.</string>
    <string name="delete_from_image_body">A folder is deleted with everything in it.</string>
    <string name="clash_body">There is already something called “%1$s” here.</string>
    <string name="replace">Replace</string>
    <string name="keep_both">Keep both</string>
    <string name="skip">Skip</string>
    <string name="fit_title">Add a smaller picture?</string>
    <string name="fit_picture">The smaller picture</string>
    <string name="fit_body">The original (%1$s) does not fit. This one is %2$s, %3$s pixels.</string>
    <string name="fit_accept">Add this version</string>
    <string name="not_written_yet">Changes not written yet</string>
    <string name="too_much">%1$s too many for this tag</string>
    <string name="room_left">%1$s left</string>
    <string name="write">Write</string>
    <string name="write_to_tag">Write to tag</string>
    <string name="discard">Discard</string>
    <string name="discard_changes">Discard changes</string>
    <string name="discard_title">Discard changes?</string>
    <string name="discard_body">The files go back to what the tag held when it was last read.</string>
    <string name="discarded">Changes discarded</string>

    <!-- Packed tags, and tags with a password -->
    <string name="pack">Pack</string>
    <string name="pack_to_fit">Pack to fit</string>
    <string name="pack_files">Pack files</string>
    <string name="unpack_files">Unpack files</string>
    <string name="packed">Packed</string>
    <string name="unpacked">Unpacked</string>
    <string name="fits_packed">This fits if it is packed</string>
    <string name="pack_offer">This needs %1$s, and there is room for %2$s. It fits if the files are packed.</string>
    <string name="pack_body">Packing compresses the files. TapFS shows them as before; other apps see one compressed file.</string>
    <string name="write_packed_copy">Write a packed copy, which fits</string>
    <string name="lost_mark_body">Your files are still here, packed into one.</string>
    <string name="show_packed">Show the files</string>
    <string name="protect">Protect with a password</string>
    <string name="protect_body">The files, their names and the tag’s name are encrypted. Anyone can still erase the tag, or copy it and guess the password, so use several random words.</string>
    <string name="password_staged">Write the tag to make this change</string>
    <string name="protected_tag">Protected tag</string>
    <string name="tag_has_password">This tag has a password</string>
    <plurals name="unprotected_history">
        <item quantity="one">This tag’s history on this phone keeps %1$d version without a password.</item>
        <item quantity="other">This tag’s history on this phone keeps %1$d versions without a password.</item>
    </plurals>
    <string name="delete_unprotected">Delete unprotected history</string>
    <string name="delete_unprotected_title">Delete the unprotected history?</string>
    <string name="delete_unprotected_body">Every version without a password is deleted from this phone. This cannot be undone.</string>

    <!-- Viewing and writing files -->
    <string name="file_empty">This file is empty</string>
    <string name="text_cut">This is only the start. Open the file in another app to read it all.</string>
    <string name="cannot_show">Cannot be opened here</string>
    <string name="cannot_show_body">Another app may be able to open this file.</string>
    <string name="view_hex">View as hex</string>
    <string name="view_normally">View normally</string>
    <string name="picture_of">Picture %1$s</string>
    <string name="position">Position</string>
    <string name="play">Play</string>
    <string name="pause">Pause</string>
    <string name="note_name">Note</string>
    <string name="note_text">Write here</string>
    <string name="note_too_long">That is too much text to edit here. Add it as a file.</string>
    <string name="leave_note_body">What you have typed is not saved.</string>

    <!-- Encrypted images -->
    <string name="image_locked">This image is locked</string>
    <string name="entry_locked">“%1$s” is locked</string>
    <string name="password">Password</string>
    <string name="wrong_password">Wrong password</string>
    <string name="show_password">Show password</string>
    <string name="hide_password">Hide password</string>
    <string name="new_password">New password</string>
    <string name="repeat_password">Repeat password</string>
    <string name="passwords_differ">The passwords differ</string>
    <string name="password_warning">A forgotten password cannot be recovered.</string>
    <string name="password_for">Password for “%1$s”</string>
    <string name="password_set">Password set</string>
    <string name="password_removed">Password removed</string>
    <string name="set_password">Set password</string>
    <string name="change_password">Change password</string>
    <string name="own_password">Own password</string>
    <string name="unlock">Unlock</string>
    <string name="lock">Lock</string>
    <string name="locked">Locked</string>
    <string name="deleted_files">Deleted files</string>
    <string name="deleted_empty">No deleted files</string>
    <string name="deleted_empty_body">What you delete stays here, encrypted, until you delete it for good.</string>
    <string name="delete_softly_body">You can restore it from Deleted files.</string>
    <string name="delete_for_good">Delete for good</string>
    <string name="delete_all_for_good">Delete all for good</string>
    <string name="delete_for_good_body">It is wiped from the image. This cannot be undone.</string>
    <string name="restored">“%1$s” restored</string>

    <!-- Tag tools -->
    <string name="history">History</string>
    <string name="history_empty">No history yet</string>
    <string name="history_empty_body">Each time this tag changes, what it held is kept here.</string>
    <string name="version_current">On the tag now</string>
    <string name="version_unfinished">Never written</string>
    <string name="clear">Clear</string>
    <string name="clear_history">Clear history</string>
    <string name="clear_history_title">Clear history?</string>
    <string name="clear_history_body">The earlier contents of this tag are deleted from this phone. This cannot be undone.</string>
    <string name="copy_to_tag">Copy to another tag</string>
    <string name="write_to_a_tag">Write to a tag</string>
    <string name="erase">Erase</string>
    <string name="erase_tag">Erase tag</string>
    <string name="erase_title">Erase this tag?</string>
    <string name="erase_body">Every file and record is removed from the tag. A copy stays in its history on this phone. The old bytes stay in the tag’s memory, where other tools can read them, unless you overwrite them.</string>
    <string name="erase_overwrites">Overwrite the old bytes</string>
    <string name="lock_for_good">Lock for good</string>
    <string name="lock_title">Lock this tag for good?</string>
    <string name="lock_body">Its files can still be read, but nobody can ever change or erase them.</string>
    <string name="lock_unsettled">This tag has changes that are not written. Write or discard them first.</string>
    <string name="cannot_lock">Android cannot lock this kind of tag</string>
    <string name="cannot_lock_body">It locks Type 2 tags, such as NTAG213, NTAG215 and NTAG216. This tag stays writable; you can copy its files to one of those and lock that.</string>
    <string name="lock_understood">I understand that this cannot be undone</string>

    <!-- Asking for a tag -->
    <string name="hold_the_tag">Hold the tag to the phone</string>
    <string name="practice_tag">Practice tag</string>
    <string name="tap_practice">Tap the practice tag</string>
    <string name="pull_away">Pull it away mid-write</string>
    <string name="use_practice">Use the practice tag</string>
    <string name="use_lying_tag">Use the tag on the phone</string>
    <string name="use_another_tag">Use another tag</string>
    <string name="purpose_write">Ready to write %1$s to “%2$s”.</string>
    <string name="purpose_restore">Ready to restore %1$s to “%2$s”.</string>
    <string name="purpose_any_tag">Ready to write %1$s to the next tag you tap. Its files are replaced, and kept in its history.</string>
    <string name="purpose_erase">Ready to erase “%1$s”.</string>
    <string name="purpose_lock">Ready to lock “%1$s” for good.</string>
    <string name="purpose_format">Ready to format the next tag you tap. Any data on it that Android cannot read will be lost.</string>
    <string name="write_is_slow">This can take 20 seconds or more, so lay the phone on the tag.</string>
    <string name="unstored_folders">A tag cannot store empty folders. Left out: %1$s</string>
    <string name="tag_unencrypted">This tag will not be encrypted: anyone who taps it can read the files.</string>
    <string name="stage_reading">Reading…</string>
    <string name="stage_saving">Saving a backup…</string>
    <string name="stage_writing">Writing…</string>
    <string name="stage_verifying">Verifying…</string>
    <string name="keep_still">Keep the tag still.</string>

    <!-- Inspecting a tag -->
    <string name="inspect_a_tag">Inspect a tag</string>
    <string name="inspect_body">This shows its chip, its locks and its memory. Nothing is written.</string>
    <string name="chip">Chip</string>
    <string name="chip_capacity">Capacity</string>
    <string name="chip_state">State</string>
    <string name="chip_password">The chip’s own password</string>
    <string name="chip_memory">Memory</string>
    <string name="state_writable">Writable</string>
    <string name="state_locked">Locked for good</string>
    <string name="state_unformatted">Not formatted</string>
    <string name="guards_nothing">None</string>
    <string name="guards_writing">Needed to write</string>
    <string name="guards_both">Needed to read and write</string>
    <string name="not_known">Unknown</string>
    <string name="save_dump">Save as a dump</string>

    <!-- How a tap ended -->
    <string name="written">Written and verified</string>
    <string name="written_body">The tag was read back and matches. You can take it away.</string>
    <string name="written_after_all_body">The last write did reach this tag in full.</string>
    <string name="erased">Tag erased</string>
    <string name="erased_body">What it held is in its history.</string>
    <string name="unchanged">Nothing to write</string>
    <string name="unchanged_body">The tag already holds exactly this.</string>
    <string name="formatted_already_body">This tag is formatted already, and was left as it is.</string>
    <string name="formatted">Tag formatted</string>
    <string name="formatted_body">Take it away, then tap it again to go on.</string>
    <string name="tag_locked">Tag locked</string>
    <string name="tag_locked_body">It can be read, and never changed again.</string>
    <string name="unfinished">Unfinished write</string>
    <string name="unfinished_on">Unfinished write to “%1$s”</string>
    <string name="unfinished_body">The tag may be empty now, but its old and new files are safe on this phone. Finish the write, or restore what it held.</string>
    <string name="finish">Finish</string>
    <string name="dismiss">Dismiss</string>
    <string name="dismiss_title">Leave the write unfinished?</string>
    <string name="dismiss_body">The tag stays as it is. Its old and new files remain in its history.</string>
    <string name="unformatted">This tag is not formatted</string>
    <string name="formatable_body">It may be new, or it may hold data that Android cannot read. Formatting erases that data. If it has worked before, tap it again first.</string>
    <string name="unformatted_body">This phone cannot format it. Use a tag that is formatted for NDEF, such as an NTAG216.</string>
    <string name="format_tag">Format tag</string>
    <string name="cannot_format">This tag cannot be formatted</string>
    <string name="cannot_format_body">It refused, and may be protected. Use another tag.</string>
    <string name="cannot_format_classic_body">This MIFARE Classic tag has keys of its own, as access and transport cards do. Use another tag.</string>
    <string name="tag_read_only">This tag is read-only</string>
    <string name="tag_read_only_body">It has been locked, so nothing was written. Use another tag.</string>
    <string name="too_small">This tag is too small</string>
    <string name="too_small_body">This needs %1$s, and the tag holds %2$s. Remove something, or use a larger tag.</string>
    <string name="other_tag">That is another tag</string>
    <string name="other_tag_body">Nothing was changed. Hold “%1$s” to the phone.</string>
    <string name="changed">The tag has changed</string>
    <string name="changed_body">Something else wrote to it after it was last read, or it is a clone of the tag that you meant, so nothing was written. What it holds now is in its history, and stays there if you write anyway.</string>
    <string name="changed_lock_body">Something else wrote to it after it was last read, so it was not locked. Look at its files first.</string>
    <string name="write_anyway">Write anyway</string>
    <string name="lost">The tag moved away</string>
    <string name="timed_out">The tag stopped answering</string>
    <string name="tap_again_body">Tap it again, and keep it still until the phone vibrates.</string>
    <string name="not_verified">Written, but not verified</string>
    <string name="not_verified_body">Reading the tag back did not confirm the write. Its old and new files are safe on this phone. Tap it again to check it, finish the write, or restore what it held.</string>
    <string name="guarded">This tag is protected</string>
    <string name="guarded_body">It stayed in place and refused: a password of its own, or a lock, protects it. Take the password off with the app that set it, or use another tag.</string>
    <string name="not_locked">The tag was not locked</string>
    <string name="not_locked_body">It did not take the lock. It may have a password, or be of a kind that this phone cannot lock.</string>
    <string name="tap_failed">That did not work</string>
    <string name="tap_failed_body">Try again, or use another tag.</string>
    <string name="try_again">Try again</string>

    <!-- Errors -->
    <string name="error_damaged">Damaged</string>
    <string name="error_damaged_body">%1$s Export a ZIP to get every file that is whole.</string>
    <string name="error_unsupported">Not supported</string>
    <string name="error_locked">Password needed</string>
    <string name="error_locked_body">Open the image and enter its password, then try again.</string>
    <string name="error_full">Not enough room</string>
    <string name="error_full_body">This needs %1$s, and there is room for %2$s. Remove something, or use a smaller file. In an encrypted image, deleted files take room until you delete them for good.</string>
    <string name="error_cannot_hold">This format cannot hold it</string>
    <string name="error_cannot_hold_body">%1$s\n\nNothing was written. Change these, or use another format.</string>
    <string name="error_not_found">Not found</string>
    <string name="error_not_found_body">“%1$s” is no longer here.</string>
    <string name="error_exists">That name is taken</string>
    <string name="error_exists_body">“%1$s” exists already. Choose another name.</string>
    <string name="error_invalid">That cannot be done</string>
    <!-- The user cancels a coroutine, so the core reports a cancellation only when a lock stops a job. -->
    <string name="error_cancelled">Stopped</string>
    <string name="error_cancelled_body">The image was locked before this had finished. Unlock it and try again.</string>
    <string name="error_io">Could not read or write</string>
    <string name="error_io_body">%1$s Check that the file is available and the phone has free space, then try again.</string>
</resources>
