package app.tapfs.apk

import com.android.apksig.internal.apk.AndroidBinXmlParser
import java.nio.ByteBuffer

/** The compiled manifest in an APK's entries. */
class Manifest(entries: Map<String, ByteArray>) {
    private val elements = buildList {
        val parser = AndroidBinXmlParser(ByteBuffer.wrap(entries.getValue("AndroidManifest.xml")))
        while (parser.next() != AndroidBinXmlParser.EVENT_END_DOCUMENT) {
            if (parser.eventType != AndroidBinXmlParser.EVENT_START_ELEMENT) continue
            val known = (0 until parser.attributeCount).filter { parser.getAttributeName(it) in ATTRIBUTES }
            add(parser.name to known.associate { parser.getAttributeName(it) to parser.getAttributeStringValue(it) })
        }
    }

    val extractsLibraries = elements.none { (_, attributes) -> attributes["extractNativeLibs"] == "false" }

    /** The classes that the system, or AndroidX's start-up, makes. */
    val classes = elements.flatMap { (element, attributes) ->
        val isClass = element in COMPONENTS || attributes["value"] == "androidx.startup"
        listOfNotNull(
            attributes["name"].takeIf {
                isClass
            },
            attributes["appComponentFactory"],
            attributes["targetActivity"],
        )
    }.map { if (it.startsWith('.')) elements.first().second["package"] + it else it }

    private companion object {
        val COMPONENTS = setOf("application", "activity", "service", "receiver", "provider")
        val ATTRIBUTES = setOf("package", "name", "value", "appComponentFactory", "targetActivity", "extractNativeLibs")
    }
}
