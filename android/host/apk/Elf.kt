package app.tapfs.apk

import java.nio.ByteBuffer
import java.nio.ByteOrder

/** What a 64-bit, little-endian shared library asks of the loader. The offsets are the System V ABI's. */
class Elf(private val bytes: ByteArray) {
    private val file = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN)
    private val segments = List(short(0x38)) { offset(0x20) + it * short(0x36) }
    private val sections = List(short(0x3C)) { offset(0x28) + it * short(0x3A) }

    val machine = short(0x12)

    /** Of each part that is loaded. */
    val alignments = segments.filter { file.getInt(it) == PT_LOAD }.map { file.getLong(it + 0x30) }

    val needed = names(SHT_DYNAMIC) { row -> offset(row + 8).takeIf { file.getLong(row) == DT_NEEDED } }

    /** A weak import may be missing, so it is left out. */
    val imports = names(SHT_DYNSYM) { row ->
        file.getInt(row).takeIf { short(row + 6) == SHN_UNDEF && bytes[row + 4].toInt() shr 4 == STB_GLOBAL }
    }

    /** `nameAt` gives the place of a row's name in the table's strings, if the row is wanted. */
    private fun names(type: Int, nameAt: (row: Int) -> Int?): List<String> {
        val table = sections.single { file.getInt(it + 4) == type }
        val strings = offset(sections[file.getInt(table + 0x28)] + 0x18)
        val start = offset(table + 0x18)
        return (start until start + offset(table + 0x20) step offset(table + 0x38)).mapNotNull(nameAt).map { name ->
            val from = strings + name
            bytes.decodeToString(from, (from until bytes.size).first { bytes[it] == 0.toByte() })
        }
    }

    private fun short(at: Int) = file.getShort(at).toInt()

    private fun offset(at: Int) = file.getLong(at).toInt()

    private companion object {
        const val PT_LOAD = 1
        const val SHT_DYNAMIC = 6
        const val SHT_DYNSYM = 11
        const val DT_NEEDED = 1L
        const val SHN_UNDEF = 0
        const val STB_GLOBAL = 1
    }
}
